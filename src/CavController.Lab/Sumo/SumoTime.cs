using System.Globalization;
using System.Xml.Linq;

namespace CavController.Lab.Sumo;

/// <summary>SUMO writes a time as seconds, as H:M:S, or as D:H:M:S.</summary>
internal static class SumoTime
{
    private static readonly int[] SecondsPerPart = [1, 60, 3600, 86_400];

    /// <returns>Seconds; null for a word such as "triggered".</returns>
    public static double? Parse(string? text)
    {
        var parts = text?.Split(':').Reverse().ToList();
        if (parts?.Count is not (1 or 3 or 4))
            return null;

        var seconds = parts.Zip(SecondsPerPart, (part, unit) => Math.Abs(NumberIn(part)) * unit).Sum();
        return double.IsFinite(seconds) ? (text!.StartsWith('-') ? -seconds : seconds) : null;

        static double NumberIn(string part) =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? number
                : double.NaN;
    }

    public static double Seconds(this XElement element, string name) =>
        Parse(element.Text(name)) ?? throw element.Fault($"has no time in {name}");

    public static double? OptionalSeconds(this XElement element, string name) => Parse(element.Optional(name));
}

using System.Globalization;
using System.Text.Json;
using CavController.Core;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Daemon.Configuration;

/// <summary>
/// Reads the values that flags and settings share. Each throws a <see cref="FormatException"/> that says what is
/// allowed.
/// </summary>
internal static class ValueParser
{
    public static double Number(string text, double least, double most, string unit) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && value >= least
        && value <= most
            ? value
            : throw new FormatException(
                Invariant($"{Ids.Quote(text)} is not a number from {least} to {most} {unit}").TrimEnd() + "."
            );

    public static int Whole(string text, int least, int most) =>
        int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var value)
        && value >= least
        && value <= most
            ? value
            : throw new FormatException($"{Ids.Quote(text)} is not a whole number from {least} to {most}.");

    /// <returns>Milliseconds.</returns>
    public static long Seconds(string text, double least, double most) =>
        Milliseconds.FromSeconds(Number(text, least, most, "seconds"));

    /// <returns>Milliseconds.</returns>
    public static long UpToADay(string text) => Seconds(text, least: 0.001, most: TimeSpan.SecondsPerDay);

    public static long? MaxWait(string text)
    {
        try
        {
            return text.Equals("off", StringComparison.OrdinalIgnoreCase) ? null : UpToADay(text);
        }
        catch (FormatException error)
        {
            throw new FormatException(error.Message + " For no bound, write off.");
        }
    }

    public static bool Flag(string text) =>
        bool.TryParse(text, out var value)
            ? value
            : throw new FormatException($"{Ids.Quote(text)} is neither true nor false.");

    public static T Choice<T>(string text)
        where T : struct, Enum
    {
        var choices = Enum.GetValues<T>().ToDictionary(NameOf, StringComparer.OrdinalIgnoreCase);
        return choices.TryGetValue(text, out var choice)
            ? choice
            : throw new FormatException($"there is no {Ids.Quote(text)}. {Spelling.Suggest(text, choices.Keys)}");
    }

    public static string NameOf<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());
}

using System.Globalization;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>Instants as an incident gives them: in this machine's time zone.</summary>
internal static class Times
{
    private static readonly long Latest = DateTimeOffset.MaxValue.AddDays(-1).ToUnixTimeMilliseconds();

    public static string Whole(long time) => Format(time, "yyyy-MM-dd HH:mm:ss zzz");

    public static string OfDay(long time) => Format(time, "HH:mm:ss");

    public static string Exact(long time) => Format(time, "HH:mm:ss.fff");

    /// <exception cref="FormatException">It is no date and time.</exception>
    public static long Parse(string text) =>
        DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, out var time)
            ? time.ToUnixTimeMilliseconds()
            : throw new FormatException($"{Ids.Quote(text)} is no time. Write it as \"2027-01-31 14:05:00\".");

    /// <summary>A vehicle may have said anything of the time.</summary>
    private static string Format(long time, string format) =>
        time >= 0 && time <= Latest
            ? DateTimeOffset.FromUnixTimeMilliseconds(time).ToLocalTime().ToString(format, CultureInfo.InvariantCulture)
            : $"{time} ms";
}

using System.ComponentModel;
using System.Globalization;

namespace CavController.Core;

/// <summary>
/// Every instant and duration in Core is a whole number of milliseconds. People and files use seconds.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Milliseconds
{
    public const int PerSecond = 1000;
    public const int PerMinute = 60 * PerSecond;
    public const int PerHour = 60 * PerMinute;

    public static long FromSeconds(double seconds) => (long)Math.Round(seconds * PerSecond);

    public static double ToSeconds(double milliseconds) => milliseconds / PerSecond;

    /// <summary>As text: exact, with three decimals.</summary>
    public static string AsSeconds(long milliseconds) =>
        (milliseconds / (decimal)PerSecond).ToString("0.000", CultureInfo.InvariantCulture);
}

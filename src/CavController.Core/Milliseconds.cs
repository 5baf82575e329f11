using System.Globalization;

namespace CavController.Core;

/// <summary>Every instant and duration in Core is a whole number of milliseconds. People and files use seconds.</summary>
public static class Milliseconds
{
    public static long FromSeconds(double seconds) => (long)Math.Round(seconds * 1000);

    /// <summary>Exact, with three decimals.</summary>
    public static string AsSeconds(long milliseconds) => (milliseconds / 1000m).ToString("0.000", CultureInfo.InvariantCulture);
}

using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace CavController.Lab.Studies;

/// <summary>A mean over seeds, and its 95% interval by Student's t.</summary>
/// <param name="Margin">Half of the interval's width; null for a single seed.</param>
internal readonly record struct Estimate(double Mean, double? Margin)
{
    private const double UpperQuantile = 0.975;

    /// <summary>Whether its interval leaves out zero.</summary>
    public bool IsClear => Math.Abs(Mean) > Margin;

    /// <returns>Null if no seed has a value.</returns>
    public static Estimate? Of(IEnumerable<double?> bySeed)
    {
        var values = bySeed.OfType<double>().ToList();
        if (values.Count < 2)
            return values is [var only] ? new(only, Margin: null) : null;

        var factor = StudentT.InvCDF(location: 0, scale: 1, freedom: values.Count - 1, UpperQuantile);
        return new(values.Average(), factor * values.StandardDeviation() / Math.Sqrt(values.Count));
    }

    public static string Show(double? value, string format) =>
        value?.ToString(format, CultureInfo.InvariantCulture) ?? "";

    /// <summary>A figure that is the same for every seed needs no interval.</summary>
    public string Show(string format) =>
        Margin > 0 ? $"{Show(Mean, format)} ± {Show(Margin, format)}" : Show(Mean, format);
}

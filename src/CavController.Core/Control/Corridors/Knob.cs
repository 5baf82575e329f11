namespace CavController.Core.Control.Corridors;

internal static class Knob
{
    public static readonly double Margin = Of("MARGIN", 1), Slack = Of("SLACK", 100), Delayed = Of("DELAYED", -1e9);

    public static double Of(string name, double usual) => Environment.GetEnvironmentVariable(name) is { } t ? double.Parse(t, System.Globalization.CultureInfo.InvariantCulture) : usual;
}

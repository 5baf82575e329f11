namespace CavController.Protocol;
public static class Knob { public static double Of(string n, double d) => Environment.GetEnvironmentVariable(n) is { } s ? double.Parse(s, System.Globalization.CultureInfo.InvariantCulture) : d; }

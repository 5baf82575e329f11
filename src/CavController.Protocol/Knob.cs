namespace CavController.Protocol;
public static class Knob { static readonly System.Collections.Concurrent.ConcurrentDictionary<string, double> K = new(); public static double Of(string n, double d) => K.GetOrAdd(n, static (n, d) => Environment.GetEnvironmentVariable(n) is { } s ? double.Parse(s, System.Globalization.CultureInfo.InvariantCulture) : d, d); }

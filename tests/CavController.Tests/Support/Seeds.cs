using System.Globalization;

namespace CavController.Tests.Support;

/// <summary>The seeds of a simulation. CAV_FIRST_SEED and CAV_SEEDS choose others than the usual ones.</summary>
internal static class Seeds
{
    public static int First => Setting("CAV_FIRST_SEED") ?? 1;

    public static int Count(int otherwise) => Setting("CAV_SEEDS") ?? otherwise;

    private static int? Setting(string name) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;
}

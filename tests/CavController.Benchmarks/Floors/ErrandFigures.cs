using System.Globalization;
using CavController.Lab.Layouts;

namespace CavController.Benchmarks.Floors;

/// <summary>Errands an hour on a layout, beside one lock for each zone.</summary>
internal static class ErrandFigures
{
    /// <summary>The environment chooses the layout, the seeds, the robots and the length of a run.</summary>
    public static void Print()
    {
        var name = Setting("CAV_LAYOUT", "grid");
        var seeds = Enumerable.Range(Numbers("CAV_FIRST_SEED", "1")[0], Numbers("CAV_SEEDS", "3")[0]).ToList();
        var seconds = Numbers("CAV_SECONDS", "3600")[0];
        var shared =
            name == "random"
                ? null
                : new ImportedLayout(name == "grid" ? RandomLayouts.TwoWayGrid() : LifFile.Read(name));
        var hasPoorSensors = Setting("CAV_SENSORS", "poor") == "poor";
        foreach (var robots in Numbers("CAV_ROBOTS", "4,8,16"))
        {
            foreach (var control in Setting("CAV_CONTROLS", "relay,locks").Split(','))
            {
                var results = seeds.ConvertAll(seed =>
                    new ErrandTrial(
                        shared ?? new(RandomLayouts.Of(seed)),
                        robots,
                        seed,
                        hasRelay: control == "relay",
                        hasPoorSensors
                    ).Run(seconds)
                );
                foreach (var (seed, result) in seeds.Zip(results).Where(_ => control == "relay"))
                {
                    foreach (var fault in result.Contacts.Take(1).Concat(result.Avoidable.Take(2)))
                        Console.Error.WriteLine($"Seed {seed}: {fault}");
                }

                Console.WriteLine(
                    $"{robots} robots, {control}: {results.Average(result => result.Errands) * 3600 / seconds:0} errands an hour. "
                        + $"In {seeds.Count} runs: {results.Sum(result => result.Contacts.Count)} contacts, "
                        + $"{results.Sum(result => result.Avoidable.Count)} deadlocks that waiting could have avoided, "
                        + $"{results.Sum(result => result.Unavoidable)} others; the longest stand {results.Max(result => result.LongestStand) / 1000} s."
                );
            }
        }
    }

    private static string Setting(string name, string otherwise) =>
        Environment.GetEnvironmentVariable(name) ?? otherwise;

    private static int[] Numbers(string name, string otherwise) =>
        Array.ConvertAll(Setting(name, otherwise).Split(','), text => int.Parse(text, CultureInfo.InvariantCulture));
}

using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Files;

namespace CavController.Lab.Experiments;

/// <summary>A scenario and the figures printed for it: mean delays and solve times in seconds, null where Gurobi did not finish.</summary>
public sealed record PaperScenario(int Number, double[] Volumes, int Vehicles, double Fcfs, double Rolling, double? Gurobi, double RollingTime, double? GurobiTime);

/// <summary>The setting and the results of Bai, Fu, Zhao, Li and Yao, Algorithms 2025, 18(4), 194.</summary>
public static class Paper
{
    public const int Seeds = 5, Headway = 500, Clearance = 1000;

    public static IReadOnlyList<PaperScenario> Scenarios { get; } =
    [
        new(1, [900, 900, 1200, 1200], 116, 1.33, 0.72, 0.71, 4.66, 20.66),
        new(2, [1200, 1200, 1200, 1200], 132, 2.46, 0.98, 0.95, 18.86, 102.02),
        new(3, [1200, 1200, 1800, 1800], 166, 21.65, 5.83, null, 415.38, null),
        new(4, [1800, 1800, 1800, 1800], 200, 26.32, 6.26, null, 816.77, null),
    ];

    public static Intersection Intersection(int headway = Headway, int clearance = Clearance) => new(
        "four-way",
        [.. Enumerable.Range(1, 4).Select(i => new Movement($"{i}", $"{i}", ZoneLength: 300, Speed: 15))],
        headway,
        [.. Enumerable.Range(0, 4).Select(i => new Conflict(i, (i + 1) % 4, clearance, clearance))],
        confirmExit: false);

    /// <summary>100 s of Poisson arrivals at a scenario's volumes. They are ours: the authors' are not published.</summary>
    public static IReadOnlyList<Arrival> Arrivals(int scenario, int seed)
    {
        var name = $"paper-{scenario}-seed-{seed}";
        using var reader = new StreamReader(typeof(Paper).Assembly.GetManifestResourceStream(name)!);
        return TrafficFiles.ReadArrivals(new(name, reader.ReadToEnd()), Intersection());
    }
}

using System.ComponentModel;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Files;

namespace CavController.Lab.Experiments;

/// <summary>
/// A scenario and the figures printed for it: mean delays and solve times in seconds, null where Gurobi did not finish.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record PaperScenario(
    int Number,
    double[] Volumes,
    int Vehicles,
    double Fcfs,
    double Rolling,
    double? Gurobi,
    double RollingTime,
    double? GurobiTime
);

/// <summary>The setting and the results of Bai, Fu, Zhao, Li and Yao, Algorithms 2025, 18(4), 194.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Paper
{
    public const int Seeds = 5;
    public const int Headway = 500;
    public const int Clearance = 1000;

    private const int Lanes = 4;

    public static IReadOnlyList<PaperScenario> Scenarios { get; } =
    [
        new(
            Number: 1,
            Volumes: [900, 900, 1200, 1200],
            Vehicles: 116,
            Fcfs: 1.33,
            Rolling: 0.72,
            Gurobi: 0.71,
            RollingTime: 4.66,
            GurobiTime: 20.66
        ),
        new(
            Number: 2,
            Volumes: [1200, 1200, 1200, 1200],
            Vehicles: 132,
            Fcfs: 2.46,
            Rolling: 0.98,
            Gurobi: 0.95,
            RollingTime: 18.86,
            GurobiTime: 102.02
        ),
        new(
            Number: 3,
            Volumes: [1200, 1200, 1800, 1800],
            Vehicles: 166,
            Fcfs: 21.65,
            Rolling: 5.83,
            Gurobi: null,
            RollingTime: 415.38,
            GurobiTime: null
        ),
        new(
            Number: 4,
            Volumes: [1800, 1800, 1800, 1800],
            Vehicles: 200,
            Fcfs: 26.32,
            Rolling: 6.26,
            Gurobi: null,
            RollingTime: 816.77,
            GurobiTime: null
        ),
    ];

    public static Intersection Intersection(int headway = Headway, int clearance = Clearance) =>
        new(
            "four-way",
            [.. Enumerable.Range(1, Lanes).Select(i => new Movement($"{i}", $"{i}", ZoneLength: 300, Speed: 15))],
            headway,
            [.. Enumerable.Range(0, Lanes).Select(i => new Conflict(i, (i + 1) % Lanes, clearance, clearance))],
            confirmExit: false
        );

    /// <summary>
    /// 100 s of Poisson arrivals at a scenario's volumes. They are ours: the authors' are not published.
    /// </summary>
    public static IReadOnlyList<Arrival> Arrivals(int scenario, int seed)
    {
        var name = $"paper-{scenario}-seed-{seed}";
        using var reader = new StreamReader(typeof(Paper).Assembly.GetManifestResourceStream(name)!);
        return TrafficFiles.ReadArrivals(new(name, reader.ReadToEnd()), Intersection());
    }
}

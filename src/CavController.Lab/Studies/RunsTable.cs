using CavController.Lab.Files;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies;

/// <summary>A row for each run, for those who do their own statistics.</summary>
internal static class RunsTable
{
    private const string Exact = "0.###";

    private static readonly Measure[] Leading =
    [
        Measure.Trips,
        Measure.Finished,
        Measure.Delay,
        Measure.LongestDelay,
        Measure.LeastEncroachment,
        Measure.Collisions,
    ];

    private static readonly Measure[] All =
    [
        .. Leading.Union([Measure.ConnectedTrips, Measure.People, .. Measure.OfTraffic, .. Measure.OfCloseness]),
    ];

    /// <param name="filesOf">Where the files that a run's control was given are kept.</param>
    public static void Write(TextWriter target, IEnumerable<RunResult> results, Func<RunResult, string> filesOf) =>
        CsvOutput.Write(
            target,
            ["control", "connected", "seed", .. All.Select(measure => measure.Column), "demand", "check", "files"],
            results.Select(
                string[] (run) =>
                    [
                        Rival.NameOf(run.Control, run.Phasing),
                        Estimate.Show(run.Population.Connected, "R"),
                        Estimate.Show(run.Population.Seed, Exact),
                        .. All.Select(measure => Estimate.Show(measure.ValueIn(run), Exact)),
                        Estimate.Show(run.Scale, "R"),
                        run.Failure ?? run.Doubt ?? (run.HasLockedUp ? "locked up" : "ok"),
                        filesOf(run),
                    ]
            )
        );
}

using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Experiments;
using CavController.Lab.Files;
using CavController.Lab.Solving;
using CavController.Lab.Traffic;

namespace CavController.Benchmarks;

/// <summary>
/// The policies on hard intersections, over long runs, and under the bound on waiting. Run it from the repository's
/// root.
/// </summary>
internal static class PolicyFigures
{
    private const long Hour = 3_600_000;
    private static readonly ScheduleOptions Receding = ScheduleOptions.DefaultsFor(Policy.Receding);

    public static void Run()
    {
        foreach (
            var row in File.ReadLines("tests/data/expected.csv")
                .Where(line => line.StartsWith("turns", StringComparison.Ordinal))
                .Select(line => line.Split(','))
        )
        {
            var intersection = IntersectionFile.Read($"tests/data/intersections/{row[0]}.json");
            var arrivals = TrafficFiles.ReadArrivals(
                TextFile.Read($"tests/data/arrivals/{row[1]}.csv", CsvTable.MaxBytes),
                intersection
            );
            var optimal = Schedule(
                intersection,
                arrivals,
                ScheduleOptions.DefaultsFor(Policy.Optimal) with
                {
                    Budget = 5000,
                }
            );
            var receding = Schedule(intersection, arrivals, Receding);
            Console.WriteLine(
                $"{row[0]}, {row[1]}: reference {row[5]} s; optimal {optimal.Schedule.TotalDelay / 1000.0} s, "
                    + $"bound {(long)optimal.Bound! / 1000.0} s; "
                    + $"receding {100.0 * receding.Schedule.TotalDelay / optimal.Schedule.TotalDelay - 100:0.0}% above."
            );
        }

        RunOtherSeeds();

        var one = Demand.Poisson(Paper.Scenarios[3].Volumes, 1, Hour);
        var ten = Demand.Poisson(Paper.Scenarios[3].Volumes, 1, 10 * Hour);
        foreach (var policy in new[] { Policy.Receding, Policy.Optimal })
        {
            var options = ScheduleOptions.DefaultsFor(policy) with
            {
                Budget = policy == Policy.Optimal ? 60_000 : Receding.Budget,
            };
            var hour = Enumerable.Range(0, 5).Select(_ => Time(one, options)).Order().ElementAt(2);
            var hours = Time(ten, options);
            Console.WriteLine(
                $"{policy}, scenario 4: {one.Count} vehicles in {hour:0} ms, {ten.Count} in {hours:0} ms; "
                    + $"ratio {hours / hour:0.0}."
            );
        }

        foreach (
            var (name, volumes) in new (string, double[])[]
            {
                ("Scenario 4", Paper.Scenarios[3].Volumes),
                ("Main road", [6800, 60, 6800, 60]),
                ("Overload", [4000, 4000, 4000, 4000]),
            }
        )
        {
            var arrivals = Demand.Poisson(volumes, 1, 600_000);
            var runs = new long?[] { null, 60_000, 20_000 }.Select(bound =>
                (Bound: bound, Schedule(Workloads.FourWay, arrivals, Receding with { MaxWait = bound }).Schedule)
            );
            Console.WriteLine(
                $"{name}, 10 minutes: "
                    + string.Join(
                        "; ",
                        runs.Select(r =>
                            $"bound {(r.Bound is null ? "off" : $"{r.Bound / 1000} s")}: "
                            + $"mean {r.Schedule.MeanDelaySeconds:0.00} s, "
                            + $"longest {r.Schedule.LongestDelay / 1000.0:0.0} s"
                        )
                    )
            );
        }
    }

    /// <summary>Five minutes each, as in the files: 60% go straight on, and 20% turn either way.</summary>
    private static void RunOtherSeeds()
    {
        var optimal = ScheduleOptions.DefaultsFor(Policy.Optimal) with { Budget = 2000 };
        (string, int)[] cases =
        [
            ("turns-1-lane", 700),
            ("turns-uneven", 1000),
            ("turns-3-lanes", 1000),
            ("turns-3-lanes", 1300),
        ];
        foreach (var (name, perArm) in cases)
        {
            var intersection = IntersectionFile.Read($"tests/data/intersections/{name}.json");
            double[] volumes = [.. intersection.Movements.Select(way => perArm * (way.Id.EndsWith('T') ? 0.6 : 0.2))];
            var above =
                from seed in Enumerable.Range(1, 5)
                let arrivals = Demand.Poisson(volumes, seed, 300_000)
                let best = Schedule(intersection, arrivals, optimal).Schedule.TotalDelay
                let receding = Schedule(intersection, arrivals, Receding).Schedule.TotalDelay
                select $"{(100.0 * receding / best) - 100:0.0}%";
            Console.WriteLine($"{name}, {perArm} an arm, five seeds: receding {string.Join(", ", above)} above.");
        }
    }

    private static double Time(List<Arrival> arrivals, ScheduleOptions options) =>
        Workloads.Milliseconds(() => Schedule(Workloads.FourWay, arrivals, options));

    private static Outcome Schedule(
        Intersection intersection,
        IReadOnlyList<Arrival> arrivals,
        ScheduleOptions options
    ) => Solvers.Offline(intersection).Run(arrivals, options);
}

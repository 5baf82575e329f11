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

    private static double Time(List<Arrival> arrivals, ScheduleOptions options) =>
        Workloads.Milliseconds(() => Schedule(Workloads.FourWay, arrivals, options));

    private static Outcome Schedule(
        Intersection intersection,
        IReadOnlyList<Arrival> arrivals,
        ScheduleOptions options
    ) => Solvers.Offline(intersection).Run(arrivals, options);
}

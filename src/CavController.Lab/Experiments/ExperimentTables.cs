using System.ComponentModel;
using CavController.Core;
using CavController.Lab.Files;

namespace CavController.Lab.Experiments;

/// <summary>Every run of an experiment, as CSV.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ExperimentTables
{
    private static readonly string[] RunColumns =
    [
        "policy",
        "seed",
        "vehicles",
        "total_delay_s",
        "mean_delay_s",
        "bound_s",
        "proven",
        "cut_by_budget",
        "solve_time_s",
    ];

    public static void Save(Experiment experiment, string directory)
    {
        Save(
            "scenarios.csv",
            ["scenario"],
            experiment.Scenarios.SelectMany(result =>
                Rows(
                    [$"{result.Printed.Number}"],
                    ("fcfs", result.Fcfs),
                    ("rolling", result.Rolling),
                    ("receding", result.Receding),
                    ("optimal", result.Optimal),
                    ("cp-sat", result.CpSat)
                )
            )
        );
        Save(
            "window-sweep.csv",
            ["window_s"],
            experiment
                .Windows.SelectMany(result => Rows([$"{result.Window}"], ("rolling", result.Rolling)))
                .Concat(Rows([""], ("optimal", experiment.WindowOptimum)))
        );
        Save(
            "headway-sweep.csv",
            ["headway_s", "clearance_s"],
            experiment.Headways.SelectMany(result =>
                Rows(
                    [$"{Milliseconds.ToSeconds(result.Headway)}", $"{Milliseconds.ToSeconds(result.Clearance)}"],
                    ("fcfs", result.Fcfs),
                    ("rolling", result.Rolling),
                    ("optimal", result.Optimal)
                )
            )
        );

        void Save(string name, string[] keys, IEnumerable<string[]> rows)
        {
            using var file = new StreamWriter(Path.Combine(directory, name));
            CsvOutput.Write(file, [.. keys, .. RunColumns], rows);
        }
    }

    private static string YesOrNo(bool value) => value ? "yes" : "no";

    private static IEnumerable<string[]> Rows(string[] keys, params (string Policy, Trials Trials)[] policies) =>
        from policy in policies
        from run in policy.Trials.Runs
        select (string[])
            [
                .. keys,
                policy.Policy,
                $"{run.Seed}",
                $"{run.Vehicles}",
                $"{Milliseconds.ToSeconds(run.Delay):0.000}",
                $"{Milliseconds.ToSeconds(run.Delay) / run.Vehicles:0.0000}",
                $"{run.Bound / (double)Milliseconds.PerSecond:0.000}",
                run.Bound is null ? "" : YesOrNo(run.IsProven),
                YesOrNo(run.WasCut),
                $"{run.Seconds:0.000000}",
            ];
}

using CavController.Lab.Files;

namespace CavController.Lab.Experiments;

/// <summary>Every run of an experiment, as CSV.</summary>
public static class ExperimentTables
{
    private static readonly string[] RunColumns = ["policy", "seed", "vehicles", "total_delay_s", "mean_delay_s", "bound_s", "proven", "cut_by_budget", "solve_time_s"];

    public static void Save(Experiment experiment, string directory)
    {
        Save("scenarios.csv", ["scenario"], experiment.Scenarios.SelectMany(s =>
            Rows([$"{s.Printed.Number}"], ("fcfs", s.Fcfs), ("rolling", s.Rolling), ("receding", s.Receding), ("optimal", s.Optimal), ("cp-sat", s.CpSat))));
        Save("window-sweep.csv", ["window_s"], experiment.Windows.SelectMany(w => Rows([$"{w.Window}"], ("rolling", w.Rolling))).Concat(Rows([""], ("optimal", experiment.WindowOptimum))));
        Save("headway-sweep.csv", ["headway_s", "clearance_s"], experiment.Headways.SelectMany(h =>
            Rows([$"{h.Headway / 1000.0}", $"{h.Clearance / 1000.0}"], ("fcfs", h.Fcfs), ("rolling", h.Rolling), ("optimal", h.Optimal))));

        void Save(string name, string[] keys, IEnumerable<string[]> rows)
        {
            using var file = new StreamWriter(Path.Combine(directory, name));
            CsvOutput.Write(file, [.. keys, .. RunColumns], rows);
        }
    }

    private static IEnumerable<string[]> Rows(string[] keys, params (string Policy, Trials Trials)[] policies) =>
        from policy in policies
        from run in policy.Trials.Runs
        select (string[])
        [
            .. keys, policy.Policy, $"{run.Seed}", $"{run.Vehicles}", $"{run.Delay / 1000.0:0.000}", $"{run.Delay / 1000.0 / run.Vehicles:0.0000}", $"{run.Bound / 1000.0:0.000}",
            run.Bound is null ? "" : run.IsProven ? "yes" : "no", run.WasCut ? "yes" : "no", $"{run.Seconds:0.000000}",
        ];
}

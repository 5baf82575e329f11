using System.CommandLine;
using CavController.Configuration;
using CavController.Core;
using CavController.Core.Policies;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using CavController.Lab.Solving;

namespace CavController.Commands;

internal static class ScheduleCommand
{
    public static Command Create(Terminal terminal)
    {
        var (arrivalsFile, intersectionFile, outFile) = (Flags.Table("ARRIVALS", "vehicle,time,movement"), Flags.Intersection(), Flags.Out());
        var policy = Flags.Text("--policy", "receding|optimal|rolling|fcfs", "How vehicles are ordered. Default: receding.");
        var solver = Flags.Text("--solver", "search|cp-sat", "Default: search.");
        var window = Flags.Text("--window", "S", "Seconds. Default: 0.1 for receding, 20 for rolling.");
        var budget = Flags.Text("--budget", "S", "Seconds that one solve may take. Default: 0.05 for receding, 5 for rolling, 10 for optimal.");
        var maxWait = Flags.Text("--max-wait", "S|off", "The bound on any one vehicle's delay. Default: 60 for receding, otherwise off.");
        var plot = Flags.Plot("a time-space diagram");
        var command = new Command("schedule", "Schedule recorded arrivals offline, and print the schedule.") { arrivalsFile, intersectionFile, policy, solver, window, budget, maxWait, outFile, plot };
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var defaults = ScheduleOptions.DefaultsFor(parsed.Get(policy, faults, Values.Choice<Policy>, Policy.Receding));
            var options = defaults with
            {
                Window = parsed.Get(window, faults, text => Values.Seconds(text, 0.001, defaults.Policy == Policy.Receding ? 60 : 1e6), defaults.Window),
                Budget = parsed.Get(budget, faults, text => Values.Seconds(text, 0.001, 86_400), defaults.Budget),
                MaxWait = parsed.Get(maxWait, faults, Values.MaxWait, defaults.MaxWait),
            };
            var picture = parsed.Get(plot, faults, Flags.ParsePlot, null);
            var solverKind = parsed.Get(solver, faults, Values.Choice<SolverKind>, SolverKind.Search);
            var intersection = faults.Try(() => Flags.ReadIntersection(parsed.GetRequiredValue(intersectionFile), terminal));
            var table = faults.Try(() => TextFile.Read(parsed.GetRequiredValue(arrivalsFile), CsvTable.MaxBytes));
            var arrivals = intersection is null || table is null ? null : faults.Try(() => TrafficFiles.ReadArrivals(table, intersection));
            faults.ThrowIfAny();
            Terminal.CheckWritable(parsed.GetValue(outFile));

            var (done, outcome) = (0, (Outcome?)null);
            using (new Progress(terminal, () => options.Policy == Policy.Optimal ? $"Searching for at most {options.Budget / 1000.0} s" : $"{done} of {arrivals!.Count} vehicles"))
                outcome = Solvers.Offline(intersection!, solverKind).Run(arrivals!, options, count => done = count);
            terminal.WriteResult(parsed.GetValue(outFile), target => TrafficFiles.WriteSchedule(target, outcome.Schedule));
            foreach (var line in Summary(outcome, options))
                terminal.Error.WriteLine(line);
            if (picture is not null)
                TimeSpaceDiagram.Save(outcome.Schedule, picture);
        });
        return command;
    }

    public static string Delays(Schedule schedule) =>
        $"{schedule.Entries.Length} vehicles: total delay {Milliseconds.AsSeconds(schedule.TotalDelay)} s, "
        + $"mean {schedule.MeanDelaySeconds:0.000} s, longest {Milliseconds.AsSeconds(schedule.LongestDelay)} s.";

    private static IEnumerable<string> Summary(Outcome outcome, ScheduleOptions options)
    {
        var (schedule, solves, bound) = outcome;
        var late = Enumerable.Range(0, schedule.Entries.Length).Count(i => schedule.Delay(i) > options.MaxWait);
        yield return $"{Values.NameOf(options.Policy)}, {Delays(schedule)}";
        if (bound is not null && solves.Proven == solves.Count)
            yield return options.MaxWait is null ? "Proven optimal." : "Proven optimal under the bound on waiting.";
        else if (bound is not null && late == 0)
            yield return $"Not proven optimal. Lower bound on the total delay: {Milliseconds.AsSeconds((long)bound)} s.";
        else if (bound is not null)
            yield return $"Not proven optimal. Lower bound on the total delay plus the price of waiting past the bound: {bound / 1000} s.";
        if (solves.OutOfBudget > 0)
            yield return $"The budget cut {solves.OutOfBudget} of {solves.Count} searches short, so another run may differ. A larger --budget may do better.";
        if (solves.Fault is { } fault)
            yield return $"The solver failed, so some vehicles keep their order of arrival: {fault}";
        if (late > 0)
            yield return $"{late} vehicles wait longer than the bound of {options.MaxWait / 1000.0} s.";
    }
}

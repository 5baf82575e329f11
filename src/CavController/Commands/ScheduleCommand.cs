using System.CommandLine;
using CavController.Core;
using CavController.Core.Policies;
using CavController.Daemon.Configuration;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using CavController.Lab.Solving;

namespace CavController.Commands;

internal sealed class ScheduleCommand
{
    private readonly Argument<string> arrivalsFile = Flags.Table("ARRIVALS", "vehicle,time,movement");
    private readonly Option<string> intersectionFile = Flags.Intersection();
    private readonly Option<string> policy = Flags.Text(
        "--policy",
        "receding|optimal|rolling|fcfs",
        "How vehicles are ordered. Default: receding."
    );
    private readonly Option<string> solver = Flags.Text("--solver", "search|cp-sat", "Default: search.");
    private readonly Option<string> window = Flags.Text(
        "--window",
        "S",
        "Seconds. Default: 0.1 for receding, 20 for rolling."
    );
    private readonly Option<string> budget = Flags.Text(
        "--budget",
        "S",
        "Seconds that one solve may take. Default: 0.05 for receding, 5 for rolling, 10 for optimal."
    );
    private readonly Option<string> maxWait = Flags.Text(
        "--max-wait",
        "S|off",
        "The bound on any one vehicle's delay. Default: 60 for receding, otherwise off."
    );
    private readonly Option<string> outFile = Flags.Out();
    private readonly Option<string> plot = Flags.Plot("a time-space diagram");
    private readonly Terminal terminal;
    private readonly PlannerFlag planner;
    private readonly Command command;

    private ScheduleCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new("schedule", "Schedule recorded arrivals offline, and print the schedule.")
        {
            arrivalsFile,
            intersectionFile,
            policy,
            solver,
            window,
            budget,
            maxWait,
            outFile,
            plot,
        };
        planner = new(command);
        command.SetAction(Run);
    }

    public static Command Create(Terminal terminal) => new ScheduleCommand(terminal).command;

    private static IEnumerable<string> Summary(Outcome outcome, ScheduleOptions options)
    {
        var (schedule, solves, bound) = outcome;
        var late = Enumerable
            .Range(0, schedule.Entries.Length)
            .Count(vehicle => schedule.Delay(vehicle) > options.MaxWait);
        yield return $"{ValueParser.NameOf(options.Policy)}, {ScheduleText.Delays(schedule)}";

        if (bound is not null && solves.Proven == solves.Count)
        {
            yield return options.MaxWait is null ? "Proven optimal." : "Proven optimal under the bound on waiting.";
        }
        else if (bound is not null && late == 0)
        {
            yield return "Not proven optimal. "
                + $"Lower bound on the total delay: {Milliseconds.AsSeconds((long)bound)} s.";
        }
        else if (bound is not null)
        {
            yield return "Not proven optimal. Lower bound on the total delay plus the price "
                + $"of waiting past the bound: {bound / Milliseconds.PerSecond} s.";
        }

        var searches = Plural.Of(solves.Count, "search", "searches");
        if (solves.OutOfBudget > 0)
        {
            yield return $"The budget cut {solves.OutOfBudget} of {searches} short, so another run may differ. "
                + "A larger --budget may do better.";
        }
        if (solves.Fault is { } fault)
            yield return $"The solver failed, so some vehicles keep their order of arrival: {fault}";
        if (late > 0 && options.MaxWait is { } longest)
        {
            yield return $"{Plural.Of(late, "vehicle waits", "vehicles wait")} longer "
                + $"than the bound of {Milliseconds.ToSeconds(longest)} s.";
        }
    }

    private void Run(ParseResult parsed)
    {
        var faults = new Faults();
        var options = ReadOptions(parsed, faults);
        var picture = parsed.Get(plot, faults, Flags.ParsePlot, otherwise: null);
        var solverKind = parsed.Get(solver, faults, ValueParser.Choice<SolverKind>, SolverKind.Search);
        var intersection = faults.Try(() =>
            Flags.ReadIntersection(parsed.GetRequiredValue(intersectionFile), terminal)
        );
        var table = faults.Try(() => TextFile.Read(parsed.GetRequiredValue(arrivalsFile), CsvTable.MaxBytes));
        var notices = new List<string>();
        var arrivals =
            intersection is null || table is null
                ? null
                : faults.Try(() => TrafficFiles.ReadArrivals(table, intersection, notices));
        faults.ThrowIfAny();
        notices.ForEach(terminal.Error.WriteLine);
        Terminal.CheckWritable(parsed.GetValue(outFile));

        using var guest = planner.Read(parsed, options.Policy, options.Budget, terminal.Error.WriteLine)?.Invoke();
        var scheduler = guest is null
            ? Solvers.Offline(intersection!, solverKind)
            : new(intersection!, guest, Solvers.StartBudget) { ObeysSolver = true };
        var outcome = Schedule(scheduler, arrivals!, options);
        terminal.WriteResult(parsed.GetValue(outFile), target => TrafficFiles.WriteSchedule(target, outcome.Schedule));
        foreach (var line in Summary(outcome, options))
            terminal.Error.WriteLine(line);
        if (guest is not null)
        {
            terminal.Error.WriteLine(
                $"Your planner made {Plural.Of(outcome.Solves.Count, "plan")}, and each was obeyed."
            );
        }
        if (picture is not null)
            TimeSpaceDiagram.Save(outcome.Schedule, picture);
    }

    private ScheduleOptions ReadOptions(ParseResult parsed, Faults faults)
    {
        var defaults = ScheduleOptions.DefaultsFor(
            parsed.Get(policy, faults, ValueParser.Choice<Policy>, Policy.Receding)
        );
        var longestWindow = defaults.Policy == Policy.Receding ? 60 : 1e6;
        return defaults with
        {
            Window = parsed.Get(
                window,
                faults,
                text => ValueParser.Seconds(text, least: 0.001, longestWindow),
                defaults.Window
            ),
            Budget = parsed.Get(budget, faults, ValueParser.UpToADay, defaults.Budget),
            MaxWait = parsed.Get(maxWait, faults, ValueParser.MaxWait, defaults.MaxWait),
        };
    }

    private Outcome Schedule(Scheduler scheduler, IReadOnlyList<Arrival> arrivals, ScheduleOptions options)
    {
        var done = 0;
        using var progress = new Progress(terminal, Describe);
        return scheduler.Run(arrivals, options, count => done = count);

        string Describe() =>
            options.Policy == Policy.Optimal
                ? $"Searching for at most {Milliseconds.ToSeconds(options.Budget)} s"
                : $"{done} of {Plural.Of(arrivals.Count, "vehicle")}";
    }
}

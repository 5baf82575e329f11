using CavController.Core;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal static class VerifyCommand
{
    public static Command Create(Terminal terminal)
    {
        var (scheduleFile, intersectionFile, outFile) = (Flags.Table("SCHEDULE", "vehicle,time,movement,entry"), Flags.Intersection(), Flags.Out());
        var plot = Flags.Plot("a time-space diagram");
        var command = new Command("verify", "Check a schedule, ours or anyone's. The exit status is 1 if it breaks a rule.") { scheduleFile, intersectionFile, outFile, plot };
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var intersection = faults.Try(() => Flags.ReadIntersection(parsed.GetRequiredValue(intersectionFile), terminal));
            var table = faults.Try(() => TextFile.Read(parsed.GetRequiredValue(scheduleFile), CsvTable.MaxBytes));
            var picture = parsed.Get(plot, faults, Flags.ParsePlot, null);
            faults.ThrowIfAny();
            var (schedule, statedDelays) = TrafficFiles.ReadSchedule(table!, intersection!);
            var misstated = Enumerable.Range(0, statedDelays.Length).Count(i => statedDelays[i] is { } stated && Math.Abs(stated - schedule.Delay(i)) > 1);
            if (misstated > 0)
                terminal.Error.WriteLine($"Warning: in {misstated} rows the delay is not the entry less the earliest entry. The figures here go by the entries.");
            var broken = Broken(schedule);
            terminal.WriteResult(parsed.GetValue(outFile), target => target.WriteLine(broken ?? $"Valid. {ScheduleCommand.Delays(schedule)}"));
            if (picture is not null)
                TimeSpaceDiagram.Save(schedule, picture);
            return broken is null ? Cli.Done : Cli.Failed;
        });
        return command;
    }

    /// <returns>The broken rules, a line each; null if there is none.</returns>
    public static string? Broken(Schedule schedule)
    {
        var lines = schedule.Violations().Take(Faults.Listed + 1).Select(violation => Describe(schedule, violation)).ToList();
        var count = lines.Count > Faults.Listed ? $"more than {Faults.Listed} rules are" : lines.Count > 1 ? $"{lines.Count} rules are" : "1 rule is";
        return lines.Count == 0 ? null : string.Join('\n', [.. lines.Take(Faults.Listed), $"Invalid: {count} broken."]);
    }

    private static string Describe(Schedule schedule, Violation violation)
    {
        var (kind, vehicle, other, required) = violation;
        var cause = kind switch
        {
            ViolationKind.TooEarly => "before it can get there",
            ViolationKind.Overtakes => $"before {Ids.Quote(schedule.Arrivals[other].Vehicle)}, which is ahead in its lane",
            _ => $"only {Milliseconds.AsSeconds(schedule.Entries[vehicle] - schedule.Entries[other])} s after {Ids.Quote(schedule.Arrivals[other].Vehicle)}",
        };
        return $"{Ids.Quote(schedule.Arrivals[vehicle].Vehicle)} enters at {Milliseconds.AsSeconds(schedule.Entries[vehicle])}, {cause}; {Milliseconds.AsSeconds(required)} would do.";
    }
}

using System.CommandLine;
using CavController.Core;
using CavController.Lab.Charts;
using CavController.Lab.Files;

namespace CavController.Commands;

internal static class VerifyCommand
{
    /// <summary>Milliseconds by which a stated delay may be off.</summary>
    private const int Rounding = 1;

    public static Command Create(Terminal terminal)
    {
        var scheduleFile = Flags.Table("SCHEDULE", "vehicle,time,movement,entry");
        var intersectionFile = Flags.Intersection();
        var outFile = Flags.Out();
        var plot = Flags.Plot("a time-space diagram");
        var command = new Command(
            "verify",
            "Check a schedule, ours or anyone's. The exit status is 1 if it breaks a rule."
        )
        {
            scheduleFile,
            intersectionFile,
            outFile,
            plot,
        };
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var intersection = faults.Try(() =>
                Flags.ReadIntersection(parsed.GetRequiredValue(intersectionFile), terminal)
            );
            var table = faults.Try(() => TextFile.Read(parsed.GetRequiredValue(scheduleFile), CsvTable.MaxBytes));
            var picture = parsed.Get(plot, faults, Flags.ParsePlot, otherwise: null);
            faults.ThrowIfAny();
            var notices = new List<string>();
            var (schedule, statedDelays) = TrafficFiles.ReadSchedule(table!, intersection!, notices);
            notices.ForEach(terminal.Error.WriteLine);
            var misstated = Enumerable
                .Range(0, statedDelays.Length)
                .Count(i => Differs(statedDelays[i], schedule.Delay(i)));
            if (misstated > 0)
            {
                terminal.Error.WriteLine(
                    $"Warning: in {Plural.Of(misstated, "row")} the delay is not the entry less the earliest entry. "
                        + "The figures here go by the entries."
                );
            }
            var broken = ScheduleText.BrokenRules(schedule);
            terminal.WriteResult(parsed.GetValue(outFile), target =>
                target.WriteLine(broken ?? $"Valid. {ScheduleText.Delays(schedule)}")
            );
            if (picture is not null)
                TimeSpaceDiagram.Save(schedule, picture);
            return broken is null ? Cli.Done : Cli.Failed;
        });
        return command;
    }

    private static bool Differs(long? statedDelay, long delay) =>
        statedDelay is { } stated && Math.Abs(stated - delay) > Rounding;
}

using System.CommandLine;
using CavController.Core;
using CavController.Daemon.Storage;
using CavController.Lab.Files;

namespace CavController.Commands;

internal static class ExportCommand
{
    public static Command Create(Terminal terminal)
    {
        var arrivalsOnly = new Option<bool>("--arrivals")
        {
            Description = "Print arrivals, for replay or schedule, in place of the schedule.",
        };
        var outFile = Flags.Out();
        var command = new Command(
            "export",
            "Print the grants in the journal as a schedule, with times in Unix seconds. The controller may be running."
        )
        {
            arrivalsOnly,
            outFile,
        };
        var flags = new SettingFlags(command, key => key == "State");
        command.SetAction(parsed =>
        {
            var settings = flags.Read(parsed);
            var export = JournalExport.Read(settings.StateDirectory, SettingFlags.Single(settings).Intersection);
            var (schedule, moved, leftOut) = export;
            terminal.WriteResult(parsed.GetValue(outFile), target =>
            {
                if (parsed.GetValue(arrivalsOnly))
                    TrafficFiles.WriteArrivals(target, schedule.Intersection.MovementIds, schedule.Arrivals);
                else
                    TrafficFiles.WriteSchedule(target, schedule);
            });
            terminal.Error.WriteLine(ScheduleText.Delays(schedule));
            if (moved > 0)
            {
                terminal.Error.WriteLine(
                    $"{Plural.Of(moved, "arrival time is", "arrival times are")} moved up, "
                        + "to agree with the order and the positions that later reports showed."
                );
            }
            if (export.Accelerating > 0)
            {
                terminal.Error.WriteLine(
                    $"Vehicles that accelerated across: {export.Accelerating}. Their separations follow from their "
                        + "speeds and can be shorter than the file's, so verify may not accept this schedule."
                );
            }

            if (leftOut > 0)
            {
                terminal.Error.WriteLine(
                    $"{Plural.Of(leftOut, "grant is", "grants are")} left out: those for VDA 5050 robots, "
                        + "which get no entry time, or for movements that this intersection file does not have."
                );
            }
        });
        return command;
    }
}

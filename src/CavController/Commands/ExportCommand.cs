using System.CommandLine;
using CavController.Lab.Files;
using CavController.Storage;

namespace CavController.Commands;

internal static class ExportCommand
{
    public static Command Create(Terminal terminal)
    {
        var (arrivalsOnly, outFile) = (new Option<bool>("--arrivals") { Description = "Print arrivals, for replay or schedule, in place of the schedule." }, Flags.Out());
        var command = new Command("export", "Print the grants in the journal as a schedule, with times in Unix seconds. The controller may be running.") { arrivalsOnly, outFile };
        var flags = new SettingFlags(command, key => key == "State");
        command.SetAction(parsed =>
        {
            var settings = flags.Read(parsed);
            var (schedule, moved, foreign) = BlackBox.Read(settings.StateDirectory, SettingFlags.Single(settings).Intersection);
            terminal.WriteResult(parsed.GetValue(outFile), target =>
            {
                if (parsed.GetValue(arrivalsOnly))
                    TrafficFiles.WriteArrivals(target, schedule.Intersection.MovementIds, schedule.Arrivals);
                else
                    TrafficFiles.WriteSchedule(target, schedule);
            });
            terminal.Error.WriteLine(ScheduleCommand.Delays(schedule));
            if (moved > 0)
                terminal.Error.WriteLine($"{moved} arrival times are moved up, to agree with the order and the positions that later reports showed.");
            if (foreign > 0)
                terminal.Error.WriteLine($"{foreign} grants are left out: they are for VDA 5050 robots, which get no entry time, or for movements that this intersection file does not have.");
        });
        return command;
    }
}

using System.CommandLine;
using CavController.Daemon.Hosting;

namespace CavController.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var command = new Command(
            "run",
            "Run the controller until SIGTERM or Ctrl-C; SIGHUP reloads its settings. "
                + "Give --intersection for each intersection, or for a directory of them."
        );
        var settings = new SettingFlags(command, _ => true);
        command.SetAction(
            (parsed, _) =>
                DaemonHost.RunAsync(settings.Read(parsed), WireFormats.All, reread: () => settings.Read(parsed))
        );
        return command;
    }
}

using System.CommandLine;
using CavController.Commands.Demo;
using CavController.Commands.Drive;
using CavController.Commands.Import;
using CavController.Commands.Simulate;
using CavController.Core.Scheduling;
using CavController.Daemon;
using CavController.Lab.Files;
using CavController.Lab.Sumo;
using CavController.Mqtt;

namespace CavController.Commands;

/// <summary>
/// The command line, and its exit status: 0 done, 1 a failure or a failed check, 2 bad input or usage.
/// </summary>
internal static class Cli
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;

    /// <summary>Only under systemd, which must not start it again: each start would throw the other controller off.</summary>
    public const int StoodDown = 3;

    public static async Task<int> RunAsync(string[] args, Terminal terminal)
    {
        var root = new RootCommand(
            "Schedules connected automated vehicles through an intersection over MQTT, in place of a traffic light."
        );
        Command[] commands =
        [
            RunCommand.Create(),
            DemoCommand.Create(terminal),
            CheckCommand.Create(terminal),
            ScheduleCommand.Create(terminal),
            VerifyCommand.Create(terminal),
            GenerateCommand.Create(terminal),
            ReplayCommand.Create(terminal),
            DriveCommand.Create(terminal),
            ExperimentCommand.Create(terminal),
            ImportCommand.Create(terminal),
            SimulateCommand.Create(terminal),
            StatusCommand.Create(terminal),
            .. OrderCommands.Create(terminal),
            ExportCommand.Create(terminal),
            IncidentCommand.Create(terminal),
        ];
        Array.ForEach(commands, root.Add);
        var parsed = root.Parse(args, new() { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Errors.Count > 0)
            {
                var command = parsed.CommandResult.Command == root ? "" : $" {parsed.CommandResult.Command.Name}";
                throw new InputException([
                    .. parsed.Errors.Select(error => error.Message),
                    $"For usage, run: cav-controller{command} --help",
                ]);
            }

            var status = await parsed.InvokeAsync(
                new()
                {
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                    Output = terminal.Out,
                    Error = terminal.Error,
                }
            );
            await terminal.Out.FlushAsync();
            return status;
        }
        catch (Exception error)
        {
            var isExpected =
                error
                is InputException
                    or FailureException
                    or BrokerException
                    or SumoException
                    or SolverException
                    or IOException
                    or UnauthorizedAccessException;
            await terminal.Error.WriteLineAsync(
                isExpected ? error.Message : $"This is a fault in cav-controller; please report it. {error}"
            );
            var isUnderSystemd = Environment.GetEnvironmentVariable("NOTIFY_SOCKET") is not null;
            return error switch
            {
                InputException => BadInput,
                DuplicateControllerException when isUnderSystemd => StoodDown,
                _ => Failed,
            };
        }
    }
}

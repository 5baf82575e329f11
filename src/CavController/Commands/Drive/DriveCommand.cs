using System.Buffers;
using System.CommandLine;
using System.Text.Json;
using CavController.Lab.Files;
using CavController.Protocol;
using CavController.Vehicle;
using Command = System.CommandLine.Command;

namespace CavController.Commands.Drive;

/// <summary>The vehicle library as a program: one JSON line in, one out.</summary>
internal sealed class DriveCommand
{
    private const int TripPrefixLength = 12;

    /// <summary>At the end of its input, it waits so long for the controller to confirm its last exit or cancel.</summary>
    private static readonly TimeSpan LastWords = TimeSpan.FromSeconds(2);

    /// <summary>It says at most one thing in this time on standard error, which the vehicle may never read.</summary>
    private static readonly TimeSpan NoticePause = TimeSpan.FromSeconds(1);

    private readonly Option<string[]> at = new("--at")
    {
        HelpName = "ID",
        Description = "An intersection that the vehicle may come to; one or more.",
        Required = true,
        AllowMultipleArgumentsPerToken = true,
    };
    private readonly Option<string> vehicle = new("--vehicle")
    {
        HelpName = "NAME",
        Description = "Its name in topics.",
        Required = true,
    };
    private readonly Option<string> vehicleClass = Flags.Text("--class", "C", "One of the maps' classes.");
    private readonly Option<string> traits = Flags.Text(
        "--traits",
        "JSON",
        """Its own size, limits and drive, such as {"responseTime": 0.6, "accelerates": true}."""
    );
    private readonly Option<bool> sharedClock = new("--shared-clock")
    {
        Description = "This machine's clock and the controller's follow one source, such as GNSS.",
    };
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly Command command;

    private DriveCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new(
            "drive",
            "Be the vehicle library for a vehicle in any language: read its measurements from standard input, "
                + "one JSON object a line, and answer each with what its drive is to do."
        )
        {
            at,
            vehicle,
            vehicleClass,
            traits,
            sharedClock,
        };
        flags = SettingFlags.ForVehicle(command);
        command.SetAction((parsed, _) => RunAsync(parsed));
    }

    public static Command Create(Terminal terminal) => new DriveCommand(terminal).command;

    private async Task RunAsync(ParseResult parsed)
    {
        var faults = new Faults();
        var name = parsed.GetRequiredValue(vehicle);
        string[] intersections = [.. parsed.GetRequiredValue(at).Distinct()];
        foreach (var (flag, id) in intersections.Select(id => (at.Name, id)).Append((vehicle.Name, name)))
        {
            if (Ids.FaultInTopic(id) is { } fault)
                faults.Add(flag, $"{Ids.Quote(id)} {fault}.");
        }

        var options = new VehicleOptions
        {
            Class = parsed.GetValue(vehicleClass),
            Traits = parsed.GetValue(traits) is { } json ? OwnTraits.Parse(traits.Name, json, faults) : Traits.None,
            HasSharedClock = parsed.GetValue(sharedClock),
        };
        var broker = flags.ReadBroker(parsed, faults, intersections[0]);

        WarmUp.Run();
        var notices = new Notices(terminal.Error, NoticePause);
        var session = new DriveSession(intersections.Length, Guid.NewGuid().ToString("N")[..TripPrefixLength], options);
        var radio = new DriveRadio(session, intersections, name, notices.Say);
        using var stop = new CancellationTokenSource();
        var running = Task.Run(() => radio.RunAsync(broker, stop.Token));
        try
        {
            await Task.Factory.StartNew(
                () => AnswerLines(radio, notices),
                stop.Token,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
        finally
        {
            radio.End();
            SpinWait.SpinUntil(() => radio.IsIdle, LastWords);
            await stop.CancelAsync();
            await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static void AnswerLines(DriveRadio radio, Notices notices)
    {
        using var input = new BufferedStream(Console.OpenStandardInput());
        using var output = new BufferedStream(Console.OpenStandardOutput());
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer);
        var lines = new LineReader(input, DriveLine.MaxBytes);
        while (lines.Next() is { } line)
        {
            var answer = radio.Answer(line);
            buffer.ResetWrittenCount();
            json.Reset();
            answer.WriteTo(json);
            json.Flush();
            output.Write(buffer.WrittenSpan);
            output.WriteByte((byte)'\n');
            output.Flush();

            radio.Send();
            if (answer.Error is not null)
                notices.Say(answer.Error);
        }
    }
}

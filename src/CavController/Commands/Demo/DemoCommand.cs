using System.CommandLine;
using CavController.Daemon.Configuration;
using CavController.Daemon.Hosting;
using CavController.Lab.Files;
using CavController.Lab.Traffic;

namespace CavController.Commands.Demo;

internal sealed class DemoCommand
{
    private readonly Option<string> volumes = DemandFlags.Volumes();
    private readonly Option<string> duration = Flags.Text(
        "--duration",
        "S",
        "Seconds of arrivals. Default: until Ctrl-C."
    );
    private readonly Option<string> seed = DemandFlags.Seed();
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly Command command;

    private DemoCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new(
            "demo",
            "Run the controller with simulated traffic, and compare its delay with first come, first served. "
                + "Where the intersection has a VDA 5050 zone, the traffic is robots."
        )
        {
            volumes,
            duration,
            seed,
        };
        flags = new(command, key => key is not ("State" or "Etcd:Url"));
        command.SetAction((parsed, _) => RunAsync(parsed));
    }

    public static Command Create(Terminal terminal) => new DemoCommand(terminal).command;

    /// <summary>Made-up vehicles have no place in a real journal, and another port is better than no start.</summary>
    private static Settings ForDemo(Settings settings, string stateDirectory) =>
        settings with
        {
            StateDirectory = stateDirectory,
            Etcd = null,
            Embedded = settings.Embedded with { TakesAnyPortIfBusy = true },
            Http = settings.Http is { } http ? http with { TakesAnyPortIfBusy = http.IsDefault } : null,
        };

    private async Task RunAsync(ParseResult parsed)
    {
        var faults = new Faults();
        var length = parsed.Get(duration, faults, DemandFlags.ParseDuration, otherwise: long.MaxValue);
        var seedValue = parsed.Get(seed, faults, DemandFlags.ParseSeed, DemandFlags.DefaultSeed);
        var settings = flags.Read(parsed, faults);
        var intersection = SettingFlags.Single(settings).Intersection;
        IDemo demo = intersection.Zone is null
            ? new VehicleDemo(terminal, intersection)
            : new RobotDemo(terminal, intersection);
        var perHour =
            demo is RobotDemo robots && parsed.GetValue(volumes) is null
                ? robots.DefaultVolumes
                : DemandFlags.ReadVolumes(parsed, volumes, intersection);
        var arrivals = Demand.Poisson(perHour, seedValue).TakeWhile(arrival => arrival.Time < length);

        var state = Directory.CreateTempSubdirectory("cav-demo-");
        try
        {
            await DaemonHost.RunAsync(
                ForDemo(settings, state.FullName),
                WireFormats.All,
                reread: null,
                alongside: (broker, page, cancel) => demo.PlayAsync(broker, page, arrivals, cancel)
            );
            demo.PrintTotals();
        }
        finally
        {
            state.Delete(recursive: true);
        }
    }
}

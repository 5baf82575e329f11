using System.CommandLine;
using CavController.Commands.Import;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon.Configuration;
using CavController.Daemon.Hosting;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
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
    private readonly Option<string> connected = Flags.Text(
        "--connected",
        "SHARE",
        "Mix drivers and pedestrians with this share of connected vehicles, at an intersection with signals. "
            + $"Default for a file that has signals: {MixedDemo.DefaultShare}."
    );
    private readonly Option<string> layout = Flags.Text(
        "--layout",
        "FILE",
        "Let VDA 5050 2.1 robots drive about this LIF layout, through the relay. Its zones are those of --intersection, or else imported."
    );
    private readonly Option<string> drive = Flags.Drive();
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
            connected,
            layout,
            drive,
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

    /// <summary>A margin that the file gives is kept.</summary>
    private static Intersection WithRealDrives(Intersection intersection)
    {
        if (intersection is { Zone: not null, Signals: null })
        {
            throw new InputException(
                "--drive: the traffic at a VDA 5050 zone is robots, which keep no time. Leave it out."
            );
        }

        var margin = intersection.Margin > 0 ? intersection.Margin : Flags.RoadMargin;
        return intersection.WithVehicle(SimulatedDrive.FittedTo(intersection.Vehicle)).WithMargin(margin);
    }

    private async Task RunAsync(ParseResult parsed)
    {
        var faults = new Faults();
        var length = parsed.Get(duration, faults, DemandFlags.ParseDuration, otherwise: long.MaxValue);
        var seedValue = parsed.Get(seed, faults, DemandFlags.ParseSeed, DemandFlags.DefaultSeed);
        var share = parsed.Get<double?>(
            connected,
            faults,
            text => ValueParser.Number(text, least: 0, most: 1, unit: ""),
            otherwise: null
        );
        var state = Directory.CreateTempSubdirectory("cav-demo-");
        try
        {
            var (settings, demo, arrivals) = parsed.GetValue(layout) is { } file
                ? OnLayout(parsed, faults, LifFile.Read(file), state, length, seedValue)
                : AtIntersection(parsed, faults, share, length, seedValue);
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

    private (Settings, IDemo, IEnumerable<Arrival>) AtIntersection(
        ParseResult parsed,
        Faults faults,
        double? share,
        long length,
        int seedValue
    )
    {
        var hasRealDrives = parsed.Get(drive, faults, Flags.ParseDrive, otherwise: false);
        var settings = flags.Read(parsed, faults, defaultFile: share is null ? null : MixedDemo.DefaultFile);
        var served = SettingFlags.Single(settings);
        var intersection = hasRealDrives ? WithRealDrives(served.Intersection) : served.Intersection;
        settings = settings with { Intersections = [served with { Intersection = intersection }] };

        var demo = DemoFor(intersection, share, seedValue);
        var perHour =
            parsed.GetValue(volumes) is null && demo.DefaultVolumes is { } usual
                ? usual
                : DemandFlags.ReadVolumes(parsed, volumes, intersection);
        return (settings, demo, Demand.Poisson(perHour, seedValue).TakeWhile(arrival => arrival.Time < length));
    }

    private (Settings, IDemo, IEnumerable<Arrival>) OnLayout(
        ParseResult parsed,
        Faults faults,
        Layout ways,
        DirectoryInfo scratch,
        long length,
        int seedValue
    )
    {
        if ((parsed.GetValue(volumes) ?? parsed.GetValue(connected) ?? parsed.GetValue(drive)) is not null)
        {
            faults.Add(
                "--layout",
                "its robots run errands without end, so leave out --volumes, --connected and --drive."
            );
        }

        var imported = Path.Combine(scratch.FullName, "zones");
        if (!flags.NamesIntersections(parsed))
            new LayoutImport(terminal, ways, robot: null).WriteZones(imported);

        var settings = flags.Read(parsed, faults, defaultFile: imported);
        var relay = settings.Relay
            ?? new(
                new([LayoutDemo.UsualPrefixes]) { Floors = RelaySettings.FloorsOf(settings.Intersections, faults) },
                settings.Intersections[0].Broker
            );
        faults.ThrowIfAny();
        var served = settings.Intersections.Select(one => one.Intersection).Where(one => one.Zone is not null).ToList();
        if (served.Count == 0)
            throw new InputException("--intersection: none has a vda5050 zone. Leave it out, or use import --all.");
        return (
            settings with
            {
                Relay = relay,
                Embedded = settings.Embedded with { Relay = relay.Setup.Prefixes },
            },
            new LayoutDemo(terminal, ways, served, relay.Setup, length, seedValue),
            []
        );
    }

    private IDemo DemoFor(Intersection intersection, double? share, int seedValue)
    {
        if (intersection.Signals is not null)
            return new MixedDemo(terminal, intersection, share ?? MixedDemo.DefaultShare, seedValue);
        if (share is not null)
        {
            throw new InputException(
                "--connected: the intersection has no signals for the others. Leave --intersection out, or use import --signals."
            );
        }

        return intersection.Zone is null
            ? new VehicleDemo(terminal, intersection)
            : new RobotDemo(terminal, intersection);
    }
}

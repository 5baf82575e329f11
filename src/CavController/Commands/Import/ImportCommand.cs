using System.CommandLine;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;

namespace CavController.Commands.Import;

internal sealed class ImportCommand
{
    private readonly Argument<string> netFile = new("MAP")
    {
        Description =
            "A SUMO .net.xml, also gzipped; netconvert makes one from OpenStreetMap or OpenDRIVE. "
            + "Or a .sumocfg, for the same files as simulate makes for its vehicles. "
            + "Or a roadside MAP (ETSI or J2735), or a LIF layout for robots.",
    };
    private readonly Option<string> junction = Flags.Text(
        "--junction",
        "ID",
        "The junction. Without this or --all, the candidates are listed."
    );
    private readonly Option<string> all = Flags.Text(
        "--all",
        "DIR",
        "Write a file for every signalised junction here, with the links between them; or for every zone of a layout."
    );
    private readonly Option<string> zone = Flags.Text(
        "--zone",
        "METRES",
        $"The longest control zone. Default: {ImportOptions.Default.ZoneLength}."
    );
    private readonly Option<bool> signals = new("--signals")
    {
        Description = "Add signal groups, crosswalks, cycle lanes and detectors, for those who are not connected.",
    };
    private readonly Option<string> margin = Flags.Margin("1 for roads, 0 for a layout");
    private readonly Option<string> drive = Flags.Drive();
    private readonly Option<string> robotSize = Flags.RobotSize();
    private readonly Option<string[]> mapAliases = new("--map-alias")
    {
        HelpName = "NAME=MAP",
        Description = "For a layout, with --all: some robots or orders call the layout's MAP by this NAME.",
    };
    private readonly Option<string> outFile = Flags.Out();
    private readonly Terminal terminal;
    private readonly Command command;

    private ImportCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new("import", "Make intersection files for one junction of a map, or for all.")
        {
            netFile,
            junction,
            all,
            zone,
            signals,
            margin,
            drive,
            robotSize,
            mapAliases,
            outFile,
        };
        command.SetAction(Run);
    }

    public static Command Create(Terminal terminal) => new ImportCommand(terminal).command;

    private static double ParseZone(string text) => ValueParser.Number(text, least: 1, most: 10_000, "metres");

    private void Run(ParseResult parsed)
    {
        var faults = new Faults();
        var options = ImportOptions.Default with
        {
            ZoneLength = parsed.Get(zone, faults, ParseZone, ImportOptions.Default.ZoneLength),
            Margin = parsed.Get(margin, faults, Flags.ParseMargin, Flags.RoadMargin),
        };
        if (parsed.GetValue(all) is not null && (parsed.GetValue(junction) ?? parsed.GetValue(outFile)) is not null)
        {
            faults.Add(
                "--all",
                "it takes every signalised junction and names their directory, so leave out --junction and --out."
            );
        }
        var robot = parsed.Get<RobotType?>(robotSize, faults, Flags.ParseRobotSize, otherwise: null);
        IImport? import;
        using (new Progress(terminal, () => "Reading the map"))
            import = faults.Try(() => Read(parsed, options, robot));
        faults.ThrowIfAny();

        if (parsed.GetValue(all) is { } directory)
            import!.WriteAll(directory);
        else if (parsed.GetValue(junction) is { } id)
            import!.WriteOne(id, parsed.GetValue(outFile));
        else
            import!.List(parsed.GetValue(outFile));
    }

    private IImport Read(ParseResult parsed, ImportOptions options, RobotType? robot)
    {
        var path = parsed.GetRequiredValue(netFile);
        var kind = MapKinds.Of(path);
        if (kind == MapKind.Layout)
        {
            RefuseFlags(parsed, "a LIF layout", zone, signals, drive);
            return new LayoutImport(terminal, LifFile.Read(path), robot)
            {
                Margin = parsed.GetValue(margin) is null ? 0 : options.Margin,
                MapAliases = AliasesIn(parsed),
            };
        }

        RefuseFlags(parsed, "a road map", robotSize, mapAliases);
        if (kind == MapKind.RoadNetwork && MapKinds.IsScenario(path))
            return ReadScenario(parsed, path, options);

        RefuseFlags(parsed, "a map without its traffic", drive);
        return kind == MapKind.Roadside
            ? new RoadsideImport(terminal, path, options)
            : new RoadImport(terminal, new(path), options, parsed.GetValue(signals));
    }

    private RoadImport ReadScenario(ParseResult parsed, string path, ImportOptions options)
    {
        var faults = new Faults();
        var hasRealDrives = parsed.Get(drive, faults, Flags.ParseDrive, otherwise: false);
        faults.ThrowIfAny();

        var population = Population.AllConnected with { HasRealDrives = hasRealDrives };
        using var scenario = new SumoScenario(path, limitsTurnSpeeds: false, population);
        if (!scenario.Net.LimitsTurnSpeed)
        {
            terminal.Error.WriteLine(
                "The network has no turning speeds, so as in simulate, turns are taken at the road's speed. "
                    + "For a real site, import the network itself."
            );
        }

        var fleet = FleetSurvey.Of(scenario, options.Margin) with { ZoneLength = options.ZoneLength };
        return new(terminal, scenario.Net, fleet, parsed.GetValue(signals));
    }

    private Dictionary<string, string> AliasesIn(ParseResult parsed)
    {
        var aliases = new Dictionary<string, string>();
        foreach (var text in parsed.GetValue(mapAliases) ?? [])
        {
            if (text.Split('=', 2) is not [[_, ..] alias, var map] || !aliases.TryAdd(alias, map))
            {
                throw new InputException(
                    $"--map-alias: {Protocol.Ids.Quote(text)} must be a new name and a map, such as Hall1=hall."
                );
            }
        }

        return aliases.Count == 0 || parsed.GetValue(all) is not null
            ? aliases
            : throw new InputException("--map-alias: it goes into the floor file, which only --all writes.");
    }

    private static void RefuseFlags(ParseResult parsed, string kind, params Option[] flags)
    {
        if (Array.Find(flags, flag => parsed.GetResult(flag) is { Implicit: false }) is { } given)
            throw new InputException($"{given.Name}: it has no meaning for {kind}.");
    }
}

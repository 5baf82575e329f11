using System.CommandLine;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using Ids = CavController.Protocol.Ids;

namespace CavController.Commands;

internal sealed class SimulateCommand
{
    /// <summary>
    /// Seconds past the end of the demand at which a control that cannot clear its queues is stopped.
    /// </summary>
    private const double Overtime = 3600;

    private readonly Argument<string> scenarioFile = new("SCENARIO") { Description = "A .sumocfg file." };
    private readonly Argument<string[]> sumoOptions = new("SUMO OPTIONS")
    {
        Description = "After --: passed to the controlled run of SUMO as they are.",
        Arity = ArgumentArity.ZeroOrMore,
    };
    private readonly Option<string[]> junctionIds = new("--junction")
    {
        HelpName = "ID",
        Description = "A junction to control; may be repeated. Default: every signalised one.",
    };
    private readonly Option<string> scales = Flags.Text(
        "--scale",
        "X[,X...]",
        "Multiplies the demand. With several, the fcfs policy is run too. Default: 1."
    );
    private readonly Option<string> connected = Flags.Text(
        "--connected",
        "SHARE[,SHARE...]",
        "The share of vehicles that are automated and connected. The rest keep their drivers, and go by lamps. Default: 1."
    );
    private readonly Option<bool> pedestrians = new("--pedestrians")
    {
        Description = "Keep the scenario's persons, and give them walk phases.",
    };
    private readonly Option<string> loss = Flags.Text(
        "--loss",
        "SHARE",
        "The share of messages lost, each way, such as 0.3."
    );
    private readonly Option<string> delay = Flags.Text(
        "--delay",
        "S",
        "Seconds that a message takes, each way, such as 0.3."
    );
    private readonly Option<string> seed = Flags.Text(
        "--seed",
        "N",
        "For the lost messages, the choice of connected vehicles, and their drives. Default: 1."
    );
    private readonly Option<string> drive = Flags.Drive();
    private readonly Option<string> margin = Flags.Margin("1");
    private readonly Option<bool> noCompare = new("--no-compare") { Description = "Do not run SUMO's own controls." };
    private readonly Option<bool> noLinks = new("--no-links")
    {
        Description = "Run each intersection on its own, with no word from its neighbours.",
    };
    private readonly Option<bool> turnSpeeds = new("--turn-speeds")
    {
        Description = "Give a network that has no turning speeds realistic ones, under every control.",
    };
    private readonly Option<string> directory = Flags.Text(
        "--out",
        "DIR",
        "Also write the table, charts and the intersection files here."
    );
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly Command command;

    private SimulateCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new(
            "simulate",
            "Run a SUMO scenario with the controller in place of its signals, and compare. "
                + "With --broker, in real time against a running controller. "
                + "With --intersection, an edited file takes the place of the import."
        )
        {
            scenarioFile,
            sumoOptions,
            junctionIds,
            scales,
            connected,
            pedestrians,
            loss,
            delay,
            seed,
            drive,
            margin,
            noCompare,
            noLinks,
            turnSpeeds,
            directory,
        };
        flags = new(command, key =>
            key.StartsWith("Broker:", StringComparison.Ordinal) || key is "Policy" or "Solver" or "Budget" or "MaxWait"
        );
        command.SetAction(RunAsync);
    }

    public static Command Create(Terminal terminal) => new SimulateCommand(terminal).command;

    private static List<RoadJunction> Chosen(RoadNet net, string[] ids)
    {
        var named = ids.Length > 0 ? [.. ids.Select(net.Find)] : net.Signalised.ToList();
        if (named.Count == 0)
        {
            throw new InputException(
                $"{net.Path}: it has no signalised junction. Name one with --junction; import lists them."
            );
        }
        if (named.Exists(junction => net.LinksAt[junction.Id].Any(link => link.IsRoad && link.Via.Count == 0)))
        {
            throw new InputException(
                $"{net.Path}: it has no lanes inside its junctions, so vehicles jump across them. "
                    + "Rebuild it: netconvert -s OLD --no-internal-links false -o NEW"
            );
        }

        // A signal goes off as a whole, so all of its junctions need a controller.
        var signals = named
            .SelectMany(junction => net.LinksAt[junction.Id])
            .Select(link => link.Signal)
            .OfType<string>()
            .ToHashSet();
        return
        [
            .. named.Union(
                net.Candidates.Where(junction =>
                    net.LinksAt[junction.Id].Any(link => link.Signal is { } signal && signals.Contains(signal))
                )
            ),
        ];
    }

    private static double[] ParseScales(string text) =>
        [.. text.Split(',').Select(part => ValueParser.Number(part, least: 0.01, most: 100, unit: ""))];

    private static double[] ParseShares(string text) =>
        [.. text.Split(',').Select(part => ValueParser.Number(part, least: 0, most: 1, unit: "")).Distinct()];

    /// <summary>Only the rolling policy has a window of its own in a simulation.</summary>
    private static ControlOptions ControlOf(Settings settings) =>
        settings.Control.Policy == Policy.Rolling
            ? settings.Control
            : settings.Control with
            {
                Window = ControlOptions.DefaultWindow,
            };

    private async Task RunAsync(ParseResult parsed, CancellationToken cancel)
    {
        var faults = new Faults();
        var shares = parsed.Get(connected, faults, ParseShares, otherwise: [1]);
        var study = new Study(
            parsed.Get(scales, faults, ParseScales, otherwise: [1]),
            Loss: parsed.Get(
                loss,
                faults,
                text => ValueParser.Number(text, least: 0, most: 0.9, unit: ""),
                otherwise: 0
            ),
            Delay: parsed.Get(delay, faults, text => ValueParser.Seconds(text, least: 0, most: 10), otherwise: 0),
            parsed.Get(seed, faults, DemandFlags.ParseSeed, DemandFlags.DefaultSeed),
            ReadSumoOptions(parsed, faults),
            HasDrivers: shares.Min() < 1 || parsed.GetValue(pedestrians),
            parsed.Get(margin, faults, Flags.ParseMargin, Flags.RoadMargin)
        );
        var hasRealDrives = parsed.Get(drive, faults, Flags.ParseDrive, otherwise: false);

        var results = new List<RunResult>();
        foreach (var share in shares)
        {
            var population = new Population(share, parsed.GetValue(pedestrians))
            {
                Seed = study.Seed,
                HasRealDrives = hasRealDrives,
            };
            using var scenario = faults.Try(() =>
                new SumoScenario(parsed.GetRequiredValue(scenarioFile), parsed.GetValue(turnSpeeds), population)
            );
            var settings = flags.Read(parsed, faults);
            if (results.Count == 0)
                WarnAbout(scenario!);
            results.AddRange(await RunAsync(parsed, study, scenario!, settings, cancel));
        }

        SimulationReport.Write(results, terminal, parsed.GetValue(directory));
    }

    private async Task<List<RunResult>> RunAsync(
        ParseResult parsed,
        Study study,
        SumoScenario scenario,
        Settings settings,
        CancellationToken cancel
    )
    {
        var junctions = Chosen(scenario.Net, parsed.GetValue(junctionIds) ?? []);
        var target = parsed.GetValue(directory) is { } path ? Terminal.MakeDirectory(path) : null;
        var sites = SitesOf(scenario, junctions);
        var edited = EditedFiles(flags.NamesIntersections(parsed) ? settings.Intersections : [], sites);
        StartOutside(scenario, sites);

        await using var daemon = await LiveDaemon.ConnectAsync(settings.Intersections[0].Broker, sites, cancel);
        var run = new ControlledRun(scenario, sites)
        {
            Control = ControlOf(settings),
            Solver = settings.Solver,
            Coordinates = !parsed.GetValue(noLinks),
            Loss = study.Loss,
            Delay = study.Delay,
            Seed = study.Seed,
            Margin = study.Margin,
            SumoOptions = study.SumoOptions,
            Remote = daemon?.Stations,
            RemoteCabinets = daemon?.Cabinets,
            Choose = import => Keep(edited.GetValueOrDefault(import.Intersection.Id, import.Intersection), target),
        };
        var baselines = parsed.GetValue(noCompare)
            ? null
            : new Baselines(scenario, junctions) { OnlySignals = study.HasDrivers };
        return Compare(run, baselines, study.Demands);
    }

    private List<RoadSite> SitesOf(SumoScenario scenario, List<RoadJunction> junctions)
    {
        if (scenario.Population.IsAllConnected)
            return UsableSites.Among(RoadSite.Of(scenario.Net, junctions), terminal);

        var sites = UsableSites.Among(
            junctions.ConvertAll(junction => RoadSite.WithLamps(scenario.Net, junction)),
            terminal
        );
        if (sites.Find(site => site.Links.All(link => link.Signal is null)) is { } unlit)
        {
            throw new InputException(
                $"--connected: junction {Ids.Quote(unlit.Id)} has no lamps in the network, so SUMO's drivers cannot be stopped there. "
                    + "Give it some: netconvert -s OLD --tls.set ID -o NEW"
            );
        }

        return sites;
    }

    /// <summary>The parser also hands over what it does not know before the --, such as a misspelt flag.</summary>
    private string[] ReadSumoOptions(ParseResult parsed, Faults faults)
    {
        var options = parsed.GetValue(sumoOptions) ?? [];
        var afterDashes = parsed.Tokens.SkipWhile(token => token.Value != "--").Skip(1).Count();
        if (options.Length > afterDashes)
            faults.Add(options[0], "there is no such option. Options for SUMO go after --.");
        return options;
    }

    private void WarnAbout(SumoScenario scenario)
    {
        if (!scenario.Net.LimitsTurnSpeed)
        {
            terminal.Error.WriteLine(
                "The network has no turning speeds, which flatters the results. See --turn-speeds."
            );
        }

        if (scenario.LeftOut > 0)
        {
            terminal.Error.WriteLine(
                $"Persons, containers or flows of them that are left out of every run: {scenario.LeftOut}. See --pedestrians."
            );
        }
    }

    private void StartOutside(SumoScenario scenario, List<RoadSite> sites)
    {
        foreach (var site in sites.Where(site => site.Junctions.Count > 1))
            terminal.Error.WriteLine(site.WhyJoined);

        var moved = scenario.StartOutside(sites);
        if (moved > 0)
        {
            terminal.Error.WriteLine(
                "Trips, flows or routes that begin between such junctions, and now begin beyond them in every run: "
                    + $"{moved}."
            );
        }
    }

    private static Dictionary<string, Intersection> EditedFiles(
        IReadOnlyList<ServedIntersection> files,
        List<RoadSite> sites
    )
    {
        if (files.FirstOrDefault(file => !sites.Exists(site => site.Id == file.Intersection.Id)) is { } unknown)
        {
            throw new InputException(
                $"{unknown.File}: its id is that of no junction in this run. Start from the file that import prints."
            );
        }
        if (
            sites.Exists(site => site.HasLamps)
            && files.FirstOrDefault(file => file.Intersection.Signals is null) is { } unlit
        )
        {
            throw new InputException(
                $"{unlit.File}: it has no signals for those who are not connected. Start from import --signals."
            );
        }

        return files.ToDictionary(file => file.Intersection.Id, file => file.Intersection);
    }

    private static Intersection Keep(Intersection intersection, string? target)
    {
        if (target is not null)
            File.WriteAllText(Path.Combine(target, $"{intersection.Id}.json"), IntersectionWriter.ToJson(intersection));
        return intersection;
    }

    private List<RunResult> Compare(ControlledRun run, Baselines? baselines, double[] demands)
    {
        var results = new List<RunResult>();
        var population = run.Scenario.Population;
        var share = population.IsAllConnected ? "" : $", connected {population.Connected}";
        var reached = 0.0;
        var doing = () => "";
        using var progress = new Progress(terminal, () => doing());
        foreach (var scale in demands)
        {
            var endTime = RunControlled(run with { Scale = scale });
            if (
                demands.Length > 1
                && run.Control.Policy != Policy.Fcfs
                && run.Remote is null
                && population.IsAllConnected
            )
            {
                RunControlled(
                    run with
                    {
                        Scale = scale,
                        SumoOptions = [],
                        Control = run.Control with { Policy = Policy.Fcfs },
                    }
                );
            }
            doing = () => $"Demand {scale}{share}: SUMO's own controls";
            if (baselines is not null)
                results.AddRange(baselines.Run(scale, Math.Min(endTime, run.Scenario.End ?? endTime) + Overtime));
        }

        return results;

        double RunControlled(ControlledRun one)
        {
            var name = one.Remote is null
                ? $"CavController, {ValueParser.NameOf(one.Control.Policy)}"
                : "CavController, live";
            doing = () => $"Demand {one.Scale}{share}: {name}, at {reached:0} s";
            var (result, end) = (one with { Notice = progress.Note }).Run(name, time => reached = time);
            results.Add(result);
            return end;
        }
    }

    /// <summary>What the runs for all shares of connected vehicles have in common.</summary>
    /// <param name="HasDrivers">Some run has people in it, so of SUMO's controls only its signals are peers.</param>
    private sealed record Study(
        double[] Demands,
        double Loss,
        long Delay,
        int Seed,
        string[] SumoOptions,
        bool HasDrivers,
        int Margin
    );
}

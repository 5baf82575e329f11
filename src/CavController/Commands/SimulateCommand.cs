using System.CommandLine;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Vehicle;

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
    private readonly Option<string> seed = Flags.Text("--seed", "N", "For the lost messages. Default: 1.");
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
            loss,
            delay,
            seed,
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
        var demands = parsed.Get(scales, faults, ParseScales, otherwise: [1]);
        var lostShare = parsed.Get(
            loss,
            faults,
            text => ValueParser.Number(text, least: 0, most: 0.9, unit: ""),
            otherwise: 0
        );
        var latency = parsed.Get(delay, faults, text => ValueParser.Seconds(text, least: 0, most: 10), otherwise: 0);
        var seedValue = parsed.Get(seed, faults, DemandFlags.ParseSeed, DemandFlags.DefaultSeed);
        var passedToSumo = ReadSumoOptions(parsed, faults);
        using var scenario = faults.Try(() =>
            new SumoScenario(parsed.GetRequiredValue(scenarioFile), parsed.GetValue(turnSpeeds))
        );
        var settings = flags.Read(parsed, faults);

        var junctions = Chosen(scenario!.Net, parsed.GetValue(junctionIds) ?? []);
        var target = parsed.GetValue(directory) is { } path ? Terminal.MakeDirectory(path) : null;
        var sites = UsableSites.Among(RoadSite.Of(scenario.Net, junctions), terminal);
        var edited = EditedFiles(flags.NamesIntersections(parsed) ? settings.Intersections : [], sites);
        PrepareScenario(scenario, sites);

        var clients = new Dictionary<string, IntersectionClient>();
        try
        {
            if (settings.Intersections[0].Broker is { } broker)
            {
                foreach (var site in sites)
                {
                    clients[site.Id] = await IntersectionClient.ConnectAsync(
                        broker,
                        site.Id,
                        Protocol.Topics.Anyone,
                        cancel
                    );
                }
            }

            var run = new ControlledRun(scenario, sites)
            {
                Control = ControlOf(settings),
                Solver = settings.Solver,
                Coordinates = !parsed.GetValue(noLinks),
                Loss = lostShare,
                Delay = latency,
                Seed = seedValue,

                SumoOptions = passedToSumo,
                Remote =
                    clients.Count == 0
                        ? null
                        : clients.ToDictionary(
                            client => client.Key,
                            IStation (client) => new RemoteStation(client.Value)
                        ),
                Choose = import => Keep(edited.GetValueOrDefault(import.Intersection.Id, import.Intersection), target),
            };
            var results = Compare(run, junctions, demands, compares: !parsed.GetValue(noCompare));
            SimulationReport.Write(results, terminal, target);
        }
        finally
        {
            foreach (var client in clients.Values)
                await client.DisposeAsync();
        }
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

    private void PrepareScenario(SumoScenario scenario, List<RoadSite> sites)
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
                $"Persons, containers or flows of them that are left out of every run: {scenario.LeftOut}."
            );
        }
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
        return files.ToDictionary(file => file.Intersection.Id, file => file.Intersection);
    }

    private static Intersection Keep(Intersection intersection, string? target)
    {
        if (target is not null)
            File.WriteAllText(Path.Combine(target, $"{intersection.Id}.json"), IntersectionWriter.ToJson(intersection));
        return intersection;
    }

    private List<RunResult> Compare(ControlledRun run, List<RoadJunction> junctions, double[] demands, bool compares)
    {
        var results = new List<RunResult>();
        var baselines = new Baselines(run.Scenario, junctions);
        var reached = 0.0;
        var doing = () => "";
        using var progress = new Progress(terminal, () => doing());
        foreach (var scale in demands)
        {
            var endTime = RunControlled(run with { Scale = scale });
            if (demands.Length > 1 && run.Control.Policy != Policy.Fcfs && run.Remote is null)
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
            doing = () => $"Demand {scale}: SUMO's own controls";
            if (compares)
                results.AddRange(baselines.Run(scale, Math.Min(endTime, run.Scenario.End ?? endTime) + Overtime));
        }

        return results;

        double RunControlled(ControlledRun one)
        {
            var name = one.Remote is null
                ? $"CavController, {ValueParser.NameOf(one.Control.Policy)}"
                : "CavController, live";
            doing = () => $"Demand {one.Scale}: {name}, at {reached:0} s";
            var (result, end) = (one with { Notice = progress.Note }).Run(name, time => reached = time);
            results.Add(result);
            return end;
        }
    }
}

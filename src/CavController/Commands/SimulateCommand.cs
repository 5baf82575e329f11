using System.CommandLine;
using CavController.Configuration;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Vehicle;

namespace CavController.Commands;

internal sealed class SimulateCommand
{
    /// <summary>Seconds past the end of the demand at which a control that cannot clear its queues is stopped.</summary>
    private const double Overtime = 3600;

    private readonly Argument<string> scenarioFile = new("SCENARIO") { Description = "A .sumocfg file." };
    private readonly Argument<string[]> sumoOptions = new("SUMO OPTIONS") { Description = "After --: passed to the controlled run of SUMO as they are.", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string[]> junctionIds = new("--junction") { HelpName = "ID", Description = "A junction to control; may be repeated. Default: every signalised one." };
    private readonly Option<string> scales = Flags.Text("--scale", "X[,X...]", "Multiplies the demand. With several, the fcfs policy is run too. Default: 1.");
    private readonly Option<string> loss = Flags.Text("--loss", "SHARE", "The share of messages lost, each way, such as 0.3.");
    private readonly Option<string> delay = Flags.Text("--delay", "S", "Seconds that a message takes, each way, such as 0.3.");
    private readonly Option<string> seed = Flags.Text("--seed", "N", "For the lost messages. Default: 1.");
    private readonly Option<bool> noCompare = new("--no-compare") { Description = "Do not run SUMO's own controls." };
    private readonly Option<bool> noLinks = new("--no-links") { Description = "Run each intersection on its own, with no word from its neighbours." };
    private readonly Option<string> directory = Flags.Text("--out", "DIR", "Also write the table, charts and the intersection files here.");
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly Command command;

    private SimulateCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new("simulate", "Run a SUMO scenario with the controller in place of its signals, and compare. With --broker, in real time against a running controller. "
            + "With --intersection, an edited file takes the place of the import.")
        {
            scenarioFile, sumoOptions, junctionIds, scales, loss, delay, seed, noCompare, noLinks, directory,
        };
        flags = new(command, key => key.StartsWith("Broker:", StringComparison.Ordinal) || key is "Policy" or "Solver" or "Budget" or "MaxWait");
        command.SetAction(RunAsync);
    }

    public static Command Create(Terminal terminal) => new SimulateCommand(terminal).command;

    private static List<RoadJunction> Chosen(RoadNet net, string[] ids)
    {
        var named = ids.Length > 0 ? [.. ids.Select(net.Find)] : net.Signalised.ToList();
        if (named.Count == 0)
            throw new InputException($"{net.Path}: it has no signalised junction. Name one with --junction; import lists them.");
        if (named.Exists(j => net.LinksAt[j.Id].Any(link => link.IsRoad && link.Via.Count == 0)))
            throw new InputException($"{net.Path}: it has no lanes inside its junctions, so vehicles jump across them. Rebuild it: netconvert -s OLD --no-internal-links false -o NEW");

        // A signal goes off as a whole, so all of its junctions need a controller.
        var signals = named.SelectMany(j => net.LinksAt[j.Id]).Select(link => link.Signal).OfType<string>().ToHashSet();
        return [.. named.Union(net.Candidates.Where(j => net.LinksAt[j.Id].Any(link => link.Signal is { } signal && signals.Contains(signal))))];
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancel)
    {
        var faults = new Faults();
        var demands = parsed.Get<double[]>(scales, faults, text => [.. text.Split(',').Select(part => Values.Number(part, 0.01, 100, ""))], [1]);
        var (share, latency) = (parsed.Get(loss, faults, text => Values.Number(text, 0, 0.9, ""), 0), parsed.Get(delay, faults, text => Values.Seconds(text, 0, 10), 0));
        var (seedValue, passed) = (parsed.Get(seed, faults, GenerateCommand.ParseSeed, 1), parsed.GetValue(sumoOptions) ?? []);
        if (passed.Length > parsed.Tokens.SkipWhile(token => token.Value != "--").Skip(1).Count())
            faults.Add(passed[0], "there is no such option. Options for SUMO go after --.");
        using var scenario = faults.Try(() => new SumoScenario(parsed.GetRequiredValue(scenarioFile)));
        var settings = flags.Read(parsed, faults);
        var (junctions, target) = (Chosen(scenario!.Net, parsed.GetValue(junctionIds) ?? []), parsed.GetValue(directory) is { } path ? Terminal.MakeDirectory(path) : null);
        var sites = RoadSite.Of(scenario.Net, junctions);
        var edited = flags.NamesIntersections(parsed) ? settings.Intersections : [];
        foreach (var stray in edited.Where(s => !sites.Exists(site => site.Id == s.Intersection.Id)))
            throw new InputException($"{stray.File}: its id is that of no junction in this run. Start from the file that import prints.");
        if (scenario.LeftOut > 0)
            terminal.Error.WriteLine($"Left out of every run: {scenario.LeftOut} persons, containers or flows of them.");
        foreach (var site in sites.Where(site => site.Junctions.Count > 1))
            terminal.Error.WriteLine(site.WhyJoined);
        if (scenario.StartOutside(sites) is > 0 and var moved)
            terminal.Error.WriteLine($"Trips, flows or routes that begin between such junctions, and now begin beyond them in every run: {moved}.");

        List<IntersectionClient> clients = [];
        try
        {
            foreach (var site in sites.Where(_ => settings.Intersections[0].Broker is not null))
                clients.Add(await IntersectionClient.ConnectAsync(settings.Intersections[0].Broker!, site.Id, Protocol.Topics.Anyone, cancel));
            var run = new ControlledRun(scenario, sites)
            {
                Control = settings.Control with { Window = settings.Control.Policy == Policy.Rolling ? settings.Control.Window : Core.Control.ControlOptions.DefaultWindow },
                Solver = settings.Solver,
                Coordinates = !parsed.GetValue(noLinks),
                Loss = share,
                Delay = latency,
                Seed = seedValue,
                SumoOptions = passed,
                Remote = clients.Count == 0 ? null : sites.Zip(clients).ToDictionary(pair => pair.First.Id, IStation (pair) => new RemoteStation(pair.Second)),
                Choose = import => Keep(edited.FirstOrDefault(s => s.Intersection.Id == import.Intersection.Id)?.Intersection ?? import.Intersection, target),
            };
            return Report(Compare(run, junctions, demands, compares: !parsed.GetValue(noCompare)), target);
        }
        finally
        {
            foreach (var client in clients)
                await client.DisposeAsync();
        }
    }

    private static Intersection Keep(Intersection intersection, string? target)
    {
        if (target is not null)
            File.WriteAllText(Path.Combine(target, $"{intersection.Id}.json"), IntersectionWriter.ToJson(intersection));
        return intersection;
    }

    private List<RunResult> Compare(ControlledRun run, List<RoadJunction> junctions, double[] demands, bool compares)
    {
        var (results, baselines, doing) = (new List<RunResult>(), new Baselines(run.Scenario, junctions), "");
        using var progress = new Progress(terminal, () => doing);
        foreach (var scale in demands)
        {
            var end = Controlled(run with { Scale = scale });
            if (demands.Length > 1 && run.Control.Policy != Policy.Fcfs && run.Remote is null)
                Controlled(run with { Scale = scale, SumoOptions = [], Control = run.Control with { Policy = Policy.Fcfs } });
            doing = $"Demand {scale}: SUMO's own controls";
            if (compares)
                results.AddRange(baselines.Run(scale, Math.Min(end, run.Scenario.End ?? end) + Overtime));
        }

        return results;

        double Controlled(ControlledRun one)
        {
            var name = one.Remote is null ? $"CavController, {Values.NameOf(one.Control.Policy)}" : "CavController, live";
            var (result, end) = one.Run(name, time => doing = $"Demand {one.Scale}: {name}, at {time:0} s");
            results.Add(result);
            return end;
        }
    }

    private int Report(List<RunResult> results, string? target)
    {
        terminal.Print(ResultTable.ToText(results));
        foreach (var run in results.Where(r => r.Failure is not null || r.Loop is not null))
        {
            terminal.Error.WriteLine($"{run.Control}, demand {run.Scale}: " + (run.Loop is not { } loop ? run.Failure
                : $"{loop.Entries} entries, {loop.Trespasses} of them without a grant for that path; {loop.Restarts} trips started again; "
                    + $"{run.Collisions} collisions by SUMO's check, {loop.Contacts.Count} by our own."
                    + (run.Collisions > 0 ? $" Of the vehicles in SUMO's, {loop.CollidedWhileDriven.Count} were at our junctions; the rest were under SUMO's right of way." : "")));
        }

        if (target is not null)
        {
            terminal.WriteResult(Path.Combine(target, "results.csv"), file => ResultTable.WriteCsv(file, results));
            SimulationCharts.Save(results, target);
        }

        var unsafeRuns = results.Count(r => r.Loop is { } loop && loop.CollidedWhileDriven.Count + loop.Contacts.Count + loop.Trespasses > 0);
        return unsafeRuns > 0 ? throw new FailureException("There was a collision, or an entry without a grant.")
            : results.Exists(r => r.Loop is { WasGivenUp: true }) ? throw new FailureException("Traffic came to a standstill, so the run was given up.")
            : Cli.Done;
    }
}

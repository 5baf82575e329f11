using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Lab.Studies;

/// <summary>Makes all the runs of a design, side by side, and then checks that they had the same demand.</summary>
internal sealed class Study
{
    /// <summary>Seconds past the last departure at which a baseline that cannot clear its queues is stopped.</summary>
    public const double Overtime = 3600;

    private readonly Subject subject;
    private readonly StudyDesign design;
    private readonly ImportOptions fleet;
    private readonly Dictionary<(double Share, int Seed), SumoScenario> scenarios = [];

    /// <summary>By whether they keep their lamps.</summary>
    private readonly Dictionary<bool, List<RoadSite>> sites = [];

    private RunQueue? queue;

    /// <summary>Refuses now whatever would fail later.</summary>
    public Study(Subject subject, StudyDesign design)
    {
        this.subject = subject;
        this.design = design;
        foreach (var needsLamps in design.Shares.Select(NeedsLamps).Distinct())
            sites[needsLamps] = Usable(SitesOfSubject(needsLamps));
        foreach (var (share, seed) in design.Shares.SelectMany(_ => design.Seeds, (share, seed) => (share, seed)))
            scenarios[(share, seed)] = Prepare(design.PopulationOf(share, seed));
        var first = scenarios[(design.Shares[0], design.Seeds[0])];
        if (first.TypeUse.Count == 0 && !design.HasPedestrians)
        {
            throw new InputException(
                $"{subject.Title}: no vehicle departs in its period, so there is nothing to study."
            );
        }
        fleet = FleetSurvey.Of(first, subject.WithoutLamps?.Margin ?? design.Margin);
        Rivals = design.Compares ? ChosenRivals() : [];
    }

    public List<RoadSite> Sites => [.. sites.Values.SelectMany(all => all)];

    /// <summary>Why some sites cannot be intersections. They keep their own control in every run.</summary>
    public HashSet<string> LeftAsTheyAre { get; } = [];

    public List<Rival> Rivals { get; }

    /// <summary>The trips, flows and routes that were moved out of joined junctions.</summary>
    public int MovedOutside { get; private set; }

    /// <summary>By share, and then by id: what CavController ran with.</summary>
    public Dictionary<double, IReadOnlyDictionary<string, Intersection>> Intersections { get; } = [];

    /// <summary>Any thread may ask.</summary>
    public string? Progress => queue?.Progress;

    /// <param name="configure">Gives each of CavController's runs the user's settings.</param>
    /// <param name="notice">Told of each mishap in those runs as it is found, and of each seed that is done.</param>
    /// <returns>By share, then by factor, control and seed.</returns>
    public List<RunResult> Run(
        Func<ControlledRun, ControlledRun> configure,
        Action<string> notice,
        CancellationToken cancel
    )
    {
        var usual = design.Shares.ToDictionary(share => share, share => UsualRunAt(share, configure));
        queue = new([.. design.Shares.SelectMany(share => RunsLike(usual[share], notice))], notice, cancel);

        // A running daemon serves one run at a time.
        var isLive = usual.Values.Any(run => run.Remote is not null);
        return WithDemandChecked(queue.RunAll(atOnce: isLive ? 1 : Environment.ProcessorCount));
    }

    private static List<RunResult> WithDemandChecked(List<RunResult> results)
    {
        var ours = results.Where(run => run.Loop is not null).DistinctBy(KeyOf).ToDictionary(KeyOf);
        return results.ConvertAll(run => run with { Doubt = run.Doubt ?? RunChecks.OfDemand(run, ours[KeyOf(run)]) });

        static (Population, double) KeyOf(RunResult run) => (run.Population, run.Scale);
    }

    private bool NeedsLamps(double share) => share < 1 || design.HasPedestrians;

    private List<RoadSite> Usable(List<RoadSite> all)
    {
        LeftAsTheyAre.UnionWith(all.Select(JunctionImport.FaultIn).OfType<string>());
        return all.FindAll(site => JunctionImport.FaultIn(site) is null);
    }

    private List<RoadSite> SitesOfSubject(bool needsLamps)
    {
        var net = subject.Scenario.Net;
        if (!needsLamps)
            return RoadSite.Of(net, subject.Junctions);

        var lit = RoadSite.WithLamps(net, subject.Junctions);
        if (lit.Find(site => site.Links.Count > 0 && site.Links.All(link => link.Signal is null)) is { } unlit)
        {
            throw new InputException(
                $"--connected: junction {Ids.Quote(unlit.Id)} has no lamps in the network, so SUMO's drivers cannot be stopped there. "
                    + "Give it some: netconvert -s OLD --tls.set ID -o NEW"
            );
        }

        return lit;
    }

    private SumoScenario Prepare(Population population)
    {
        var routeFile = subject.Demand is null ? null : subject.Scenario.WorkFile("counted.rou.xml");
        subject.Demand?.Routes(population.Seed).Save(routeFile!);
        var scenario = subject.Scenario.With(population, routeFile);
        MovedOutside = Math.Max(MovedOutside, scenario.StartOutside(sites[NeedsLamps(population.Connected)]));
        return scenario;
    }

    private List<Rival> ChosenRivals()
    {
        var studied = subject.Junctions.FindAll(junction => Sites.Exists(site => site.Junctions.Contains(junction)));
        var baselines = new Baselines(subject.Scenario, studied)
        {
            OnlySignals = design.HasDrivers,
            HasOwnControl = !subject.IsBuiltFromPaths,
            Edited = subject.Edited,
        };
        var all = baselines.Rivals(fleet);
        if (design.BaselineNames.FirstOrDefault(name => !all.Exists(rival => IsNamed(rival, name))) is { } unknown)
        {
            throw new InputException([
                $"--baseline: none here has {Ids.Quote(unknown)} in its name. These junctions have:",
                .. all.Select(rival => $"  {rival.Name}"),
            ]);
        }

        return all.FindAll(rival => design.BaselineNames.DefaultIfEmpty("").Any(name => IsNamed(rival, name)));

        static bool IsNamed(Rival rival, string name) => rival.Name.Contains(name, StringComparison.OrdinalIgnoreCase);
    }

    private ControlledRun UsualRunAt(double share, Func<ControlledRun, ControlledRun> configure)
    {
        var needsLamps = NeedsLamps(share);
        var plain = new ControlledRun(scenarios[(share, design.Seeds[0])], sites[needsLamps])
        {
            Choose = import => subject.Choose(import, needsLamps),
        };
        var run = configure(plain);

        // The junctions differ only in whether they have lamps.
        var alike = Intersections.FirstOrDefault(known => NeedsLamps(known.Key) == needsLamps).Value;
        Intersections[share] = alike ?? run.Import(fleet);
        return run with { Imported = Intersections[share] };
    }

    /// <summary>Every control's, with the same share of connected vehicles.</summary>
    private IEnumerable<PlannedRun> RunsLike(ControlledRun usual, Action<string> notice)
    {
        var share = usual.Scenario.Population.Connected;
        var inOrderOfArrival = usual with
        {
            SumoOptions = [],
            Guest = null,
            Control = usual.Control with { Policy = Policy.Fcfs },
        };
        var addsFcfs =
            design.Scales.Count > 1 && !NeedsLamps(share) && usual is { Control.Policy: not Policy.Fcfs, Remote: null };
        ControlledRun[] ours = addsFcfs ? [usual, inOrderOfArrival] : [usual];
        return design.Scales.SelectMany(scale => OurRuns(scale).Concat(RivalRuns(scale)));

        IEnumerable<PlannedRun> OurRuns(double scale) =>
            from run in ours
            from seed in design.Seeds
            let writesAsNamed = run == usual
                && (share, scale, seed) == (design.Shares[^1], design.Scales[^1], design.Seeds[0])
            select Planned(
                run with
                {
                    Scenario = scenarios[(share, seed)],
                    Scale = scale,
                    Seed = seed,
                },
                writesAsNamed,
                notice
            );

        IEnumerable<PlannedRun> RivalRuns(double scale) =>
            from rival in Rivals
            from seed in design.Seeds
            select Planned(new(rival, scenarios[(share, seed)], usual.Sites, scale));
    }

    private PlannedRun Planned(ControlledRun run, bool writesAsNamed, Action<string> notice)
    {
        var name = run switch
        {
            { Remote: not null } => "CavController, live",
            { Guest: not null } => "CavController, your planner",
            _ => $"CavController, {run.Control.Policy.ToString().ToLowerInvariant()}",
        };
        var label = LabelOf(name, run.Scenario.Population, run.Scale);
        var isAlone = design is { Seeds.Count: 1, Shares.Count: 1, Scales.Count: 1 };
        var labelled = run with
        {
            Label = writesAsNamed ? null : label,
            Notice = text => notice(isAlone ? text : $"{label}: {text}"),
        };
        return new(name, run.Seed, progress => labelled.Run(name, progress).Result);
    }

    private static PlannedRun Planned(RivalRun run)
    {
        var label = LabelOf(run.Rival.Name, run.Scenario.Population, run.Scale);
        var end = run.Scenario.LastDeparture + Overtime;
        return new(run.Rival.Name, run.Scenario.Population.Seed, progress => run.Run(label, end, progress));
    }

    private static string LabelOf(string control, Population population, double scale) =>
        Invariant(
            $"{StudyFiles.AsFileName(control)}-connected{population.Connected}-demand{scale}-seed{population.Seed}"
        );
}

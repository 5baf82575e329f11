using System.ComponentModel;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Lab.People;
using CavController.Lab.Planners;
using CavController.Lab.Solving;
using CavController.Lab.Sumo.Judging;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Lab.Traffic;

namespace CavController.Lab.Sumo.Study;

/// <summary>One run of a scenario with CavController at its junctions.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ControlledRun(SumoScenario Scenario, IReadOnlyList<RoadSite> Sites)
{
    /// <summary>The controllers' clock at the start of a run in lock step.</summary>
    private const long Epoch = 1_000_000_000_000;

    /// <summary>Seconds past the last departure at which a run ends, even if a vehicle never does, as a taxi may not.</summary>
    private const double Overtime = 4 * 3600;

    public ControlOptions Control { get; init; } = new();

    public SolverKind Solver { get; init; }

    /// <summary>Whether neighbours are linked.</summary>
    public bool Coordinates { get; init; } = true;

    public double Scale { get; init; } = 1;

    /// <summary>The share of messages lost, each way.</summary>
    public double Loss { get; init; }

    /// <summary>Milliseconds that a message takes, each way.</summary>
    public long Delay { get; init; }

    public int Seed { get; init; } = 1;

    /// <inheritdoc cref="Intersection.Margin"/>
    public int Margin { get; init; }

    public IReadOnlyList<string> SumoOptions { get; init; } = [];

    /// <summary>Given each import, and returns the intersection to run with.</summary>
    public Func<JunctionImport, Intersection> Choose { get; init; } = import => import.Intersection;

    /// <summary>Told of each collision, entry without a grant and standstill as it is found.</summary>
    public Action<string> Notice { get; init; } = _ => { };

    /// <summary>Running daemons, by intersection. With these the run is in real time.</summary>
    public Dictionary<string, IStation>? Remote { get; init; }

    /// <summary>The same daemons, for the cabinets of those intersections that have lamps.</summary>
    public Dictionary<string, ICabinetLine>? RemoteCabinets { get; init; }

    /// <summary>By site, from <see cref="Import"/>. Runs with other seeds can share them.</summary>
    internal IReadOnlyDictionary<string, Intersection>? Imported { get; init; }

    /// <summary>Keeps its files apart from those of other runs. Null for the one that writes them as they are named.</summary>
    internal string? Label { get; init; }

    /// <summary>Starts somebody else's ordering, which then takes the place of the solver.</summary>
    internal Func<GuestPlanner>? Guest { get; init; }

    private HashSet<string> Signals =>
        [
            .. Sites
                .SelectMany(site => site.Links)
                .SelectMany(way => way.Parts)
                .Select(link => link.Signal)
                .OfType<string>(),
        ];

    /// <returns>Also SUMO's time at the end.</returns>
    public (RunResult Result, double End) Run(string name, Action<double> progress)
    {
        var intersections = Imported ?? Import(FleetSurvey.Of(Scenario, Margin));
        var label = Label ?? "controlled";
        var files = RunFiles.For(Scenario, label, SumoOptions);
        files = Label is null ? files : files.Apart(Label);
        var referee = new Referee(Scenario.Net, Sites, Scenario, Notice);
        using var guest = Guest?.Invoke();

        var arguments = Scenario.Arguments(files, Scale, [.. OwnFiles(label, intersections), .. SumoOptions]);
        var (tally, end, doubt) = SumoProcess.Drive(arguments, Drive);

        var findings = referee.Conclude();
        var result = RunReader.Read(name, Scale, files, new(Scenario, Sites, findings)).For(Scenario.Population);
        AddTo(tally, findings, result);
        return (result with { Loop = tally, HasLockedUp = tally.WasGivenUp, Doubt = doubt ?? result.Doubt }, end);

        (LoopTally, double, string?) Drive(TraciClient traci)
        {
            Func<long>? realTime = Remote is null ? null : () => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
            var junctions = JunctionsFor(traci, intersections, guest);
            var run = $"{realTime?.Invoke():x}";
            var loop = new ClosedLoop(traci, Scenario.Net, junctions, referee, Scenario.Population, run, Notice);
            var until = SumoTime.Parse(RunFiles.ValueOf(SumoOptions, "--end")) is > 0 and var given
                ? given
                : Scenario.LastDeparture + Overtime;
            var counted = loop.Run(realTime?.Invoke() ?? Epoch, realTime, until, progress);
            return (counted, loop.Time, RunChecks.OfSignals(traci, Signals, RunChecks.SwitchedFromOutside));
        }
    }

    internal Dictionary<string, Intersection> Import(ImportOptions options)
    {
        var corridors = Coordinates ? Corridor.Between(Scenario.Net, Sites) : [];
        return Sites.ToDictionary(
            site => site.Id,
            site => Choose(JunctionImport.Of(Scenario.Net, site, corridors, options))
        );
    }

    /// <summary>No plan of the scenario may switch our lamps. Files of the user's own choice stay as they are.</summary>
    private List<string> OwnFiles(string label, IReadOnlyDictionary<string, Intersection> intersections)
    {
        List<string> options = [];
        if (RunFiles.Find(SumoOptions, "--additional-files") < 0)
            options.AddRange("--additional-files", Scenario.AdditionalsWithout(Signals, label, programs: []));
        var works = new RoadWorks(Scenario, Sites, intersections);
        if (works.AreNeeded && RunFiles.Find(SumoOptions, "--net-file") < 0)
            options.AddRange("--net-file", Scenario.ChangedNet(label, works.Change));
        return options;
    }

    private void AddTo(LoopTally tally, Findings findings, RunResult result)
    {
        tally.Contacts.UnionWith(findings.Contacts);
        (tally.LeastPostEncroachment, tally.ClosestPair) = (findings.Closest?.Seconds, findings.Closest?.Pair);
        foreach (var (leg, met) in result.Legs)
            tally.Junctions[leg.Site].Delay += met.Delay * met.Vehicles;

        // SUMO does not name the vehicles that hit people as it goes, so their places must tell.
        var atLamps = result.CollisionPlaces.Where(one => Sites.Any(site => site.HasLamps && site.Holds(one.Lane)));
        tally.CollidedWhileDriven.UnionWith(atLamps.Select(collision => collision.Collider));
    }

    private List<Junction> JunctionsFor(
        TraciClient traci,
        IReadOnlyDictionary<string, Intersection> intersections,
        GuestPlanner? guest
    )
    {
        var random = new Random(Demand.Scatter(Seed));
        var locals = new Dictionary<string, LocalStation>();
        return [.. Sites.Select(JunctionAt)];

        Junction JunctionAt(RoadSite site)
        {
            var intersection = intersections[site.Id];
            if (Remote is null)
                locals[site.Id] = new(intersection, Control, PlannerOf(guest), Epoch, PostToNeighbour);

            // A cabinet is wired, so only the vehicles' messages are lost.
            var station = Remote?[site.Id] ?? locals[site.Id];
            var overRadio = Loss > 0 || Delay > 0 ? new ImpairedStation(station, Loss, Delay, random) : station;
            if (intersection.Signals is null)
                return new(site, overRadio);

            var line = RemoteCabinets?[site.Id] ?? locals[site.Id];
            return new(site, overRadio) { Cabinet = new(site, intersection, line, traci, Scenario.Net) };
        }

        void PostToNeighbour(string neighbour, Heard heard) => locals.GetValueOrDefault(neighbour)?.Hear(heard);
    }

    private Planner PlannerOf(GuestPlanner? guest) =>
        new(guest ?? Solvers.Create(Solver), Solvers.StartBudget) { ObeysSolver = guest is not null };
}

using System.Globalization;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Lab.Solving;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Study;

/// <summary>One run of a scenario with CavController at its junctions.</summary>
public sealed record ControlledRun(SumoScenario Scenario, IReadOnlyList<RoadSite> Sites)
{
    /// <summary>The controllers' clock at the start of a run in lock step.</summary>
    private const long Epoch = 1_000_000_000_000;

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

    public IReadOnlyList<string> SumoOptions { get; init; } = [];

    /// <summary>Given each import, and returns the intersection to run with.</summary>
    public Func<JunctionImport, Intersection> Choose { get; init; } = import => import.Intersection;

    /// <summary>Told of each collision, entry without a grant and standstill as it is found.</summary>
    public Action<string> Notice { get; init; } = _ => { };

    /// <summary>Running daemons, by intersection. With these the run is in real time.</summary>
    public Dictionary<string, IStation>? Remote { get; init; }

    /// <returns>Also SUMO's time at the end.</returns>
    public (RunResult Result, double End) Run(string name, Action<double> progress)
    {
        var files = RunFiles.For(Scenario, "controlled", SumoOptions);
        var port = SumoProcess.FreePort();
        using var sumo = new SumoProcess(
            "sumo",
            Scenario.Arguments(files, Scale, [.. SumoOptions, "--remote-port", $"{port}"])
        );
        try
        {
            using var traci = new TraciClient(sumo.Connect(port));
            Func<long>? realTime = Remote is null ? null : () => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
            var corridors = Coordinates ? Corridor.Between(Scenario.Net, Sites) : [];
            var stations = StationsFor(OptionsFor(traci), corridors);
            var loop = new ClosedLoop(traci, Scenario.Net, stations, $"{realTime?.Invoke():x}", Notice);
            var until =
                double.TryParse(RunFiles.ValueOf(SumoOptions, "--end"), CultureInfo.InvariantCulture, out var end)
                && end > 0
                    ? end
                    : double.PositiveInfinity;
            var tally = loop.Run(realTime?.Invoke() ?? Epoch, realTime, until, progress);
            traci.Close();
            sumo.Finish();
            return (RunResult.Read(name, Scale, files) with { Loop = tally }, loop.Time);
        }
        catch (IOException)
        {
            throw sumo.Failure();
        }
    }

    private Dictionary<RoadSite, IStation> StationsFor(ImportOptions options, List<Corridor> corridors)
    {
        var random = new Random(Traffic.Demand.Scatter(Seed));
        var locals = new Dictionary<string, LocalStation>();
        return Sites.ToDictionary(site => site, site => OverRadio(Remote?[site.Id] ?? StartLocal(site)));

        IStation OverRadio(IStation station) =>
            Loss > 0 || Delay > 0 ? new ImpairedStation(station, Loss, Delay, random) : station;

        LocalStation StartLocal(RoadSite site)
        {
            var intersection = Choose(JunctionImport.Of(Scenario.Net, site, corridors, options));
            locals[site.Id] = new(intersection, Control, Solver, Epoch, post: (neighbour, heard) =>
                locals.GetValueOrDefault(neighbour)?.Hear(heard)
            );
            return locals[site.Id];
        }
    }

    /// <summary>
    /// The commonest vehicle type is the usual vehicle. The others become classes, so that the leads allow for them.
    /// </summary>
    private ImportOptions OptionsFor(TraciClient traci)
    {
        var known = traci.Get<string[]>(Domain.VehicleType, "", Variable.Ids);
        var types = Scenario
            .TypeUse.Where(use => known.Contains(use.Key))
            .OrderByDescending(use => use.Value)
            .Select(use => use.Key)
            .DefaultIfEmpty(SumoScenario.DefaultType)
            .ToList();
        var traits = types.ConvertAll(type => SumoVehicle.TraitsOf(traci, Domain.VehicleType, type));
        return new(
            traits[0] with
            {
                MaxSpeed = null,
            },
            new(Most(Variable.ReactionTime), traci.Get<double>(Domain.VehicleType, types[0], Variable.MinGap))
        )
        {
            Classes =
            [
                .. types
                    .Zip(traits, (type, own) => new VehicleClass(JunctionImport.Shortened(type), own))
                    .Skip(1)
                    .Take(VehicleClass.MaxClasses),
            ],

            // SUMO's own controls do, and the comparison is of like with like.
            KeepsNetworkSpeeds = true,
        };

        double Most(Variable variable) => types.Max(type => traci.Get<double>(Domain.VehicleType, type, variable));
    }
}

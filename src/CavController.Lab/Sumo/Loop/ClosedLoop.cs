using CavController.Core;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Sumo.Traci;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Steps SUMO until every trip has finished, with right of way at the chosen junctions left to their controllers alone.
/// </summary>
internal sealed class ClosedLoop
{
    /// <summary>Milliseconds.</summary>
    public const long Step = 100;

    public const double StepSeconds = Step / (double)Milliseconds.PerSecond;

    /// <summary>With vehicles waiting at our junctions and none entering for this long, the run is given up.</summary>
    private const long Patience = 900_000;

    private readonly TraciClient traci;
    private readonly RoadNet net;
    private readonly List<JunctionTraffic> junctions = [];
    private readonly Dictionary<RoadLink, JunctionTraffic> junctionOf = [];
    private readonly WayFinder wayFinder;
    private readonly Dictionary<string, SumoVehicle> vehicles = [];
    private readonly LoopTally tally = new();

    /// <param name="corridors">Along these, vehicles ask early.</param>
    /// <param name="run">Tells this run's trips from those of earlier ones.</param>
    public ClosedLoop(
        TraciClient traci,
        RoadNet net,
        Dictionary<RoadSite, IStation> stations,
        IReadOnlyList<Corridor> corridors,
        string run
    )
    {
        this.traci = traci;
        this.net = net;
        foreach (var (site, station) in stations)
        {
            junctions.Add(new(station, net, tally, run));
            var movementIds = station.Map.Movements.Select(movement => movement.Id).ToHashSet();
            foreach (var link in site.Links.Where(link => movementIds.Contains(JunctionImport.Shortened(link.Id))))
                junctionOf[link] = junctions[^1];
        }

        wayFinder = new(net, junctionOf.Keys.ToLookup(link => link.From.Edge), corridors);

        // Our junctions' signals show green to all, for good.
        var signals = junctionOf.Keys.SelectMany(link => link.Parts).Select(link => link.Signal).OfType<string>();
        foreach (var signal in signals.Distinct())
        {
            var lamps = traci.Get<string>(Domain.Signal, signal, Variable.SignalState).Length;
            traci.Set(Domain.Signal, signal, Variable.SignalState, new string('G', lamps));
        }
    }

    /// <summary>SUMO's time, in seconds.</summary>
    public double Time { get; private set; }

    /// <param name="start">The vehicles' clock at the first step.</param>
    /// <param name="realTime">Null for lock step; else the real clock, which the run then keeps pace with.</param>
    /// <param name="until">SUMO's time at which to stop in any case.</param>
    public LoopTally Run(long start, Func<long>? realTime, double until, Action<double> progress)
    {
        traci.Subscribe(
            Domain.Simulation,
            "",
            Variable.Time,
            Variable.Departed,
            Variable.Arrived,
            Variable.Expected,
            Variable.Colliding
        );
        for (long now = start, enteredAt = start; !tally.WasGivenUp && Time < until && Advance(); now += Step)
        {
            if (now - realTime?.Invoke() is > 0 and { } early)
                Thread.Sleep((int)early);
            var entries = tally.Entries;
            var onLanes = vehicles.Values.ToLookup(
                vehicle => vehicle.Lane,
                (IEqualityComparer<RoadLane?>)ReferenceEqualityComparer.Instance
            );
            var approaches = vehicles
                .Values.SelectMany(vehicle => Plan(vehicle, now))
                .ToLookup(approach => junctionOf[approach.Way.Link]);
            foreach (var junction in junctions)
            {
                List<Approach> here = [.. approaches[junction]];
                CollisionCheck.Watch(here, now, tally);
                junction.Drive(here, onLanes, now, realTime ?? (() => now));
            }

            if (tally.Entries > entries || approaches.Count == 0)
                enteredAt = now;
            tally.WasGivenUp = now - enteredAt > Patience;
            progress(Time);
        }

        return tally;
    }

    /// <returns>Whether any trip is still to finish.</returns>
    private bool Advance()
    {
        var values = traci.Step();
        if (values[""] is not [double time, string[] departed, string[] arrived, int expected, string[] colliding])
            throw new SumoException("SUMO's values for the simulation are not those that were subscribed to.");

        tally.CollidedWhileDriven.UnionWith(colliding.Where(id => vehicles.GetValueOrDefault(id)?.IsOurs == true));
        foreach (var id in arrived)
        {
            if (!vehicles.Remove(id, out var gone))
                continue;
            gone.Approach = Follow(gone, gone.Approach, way: null);
            gone.NextApproach = Follow(gone, gone.NextApproach, way: null);
        }

        foreach (var vehicle in vehicles.Values)
            vehicle.Update(values[vehicle.Id]);
        foreach (var id in departed.Except(arrived))
            vehicles[id] = Depart(new(id, traci, net));
        Time = time;
        return expected > 0;
    }

    /// <summary>
    /// SUMO takes our junctions for green, so it may set a vehicle down too fast to stop for one. It would slow it for
    /// a red light, and so do we.
    /// </summary>
    private SumoVehicle Depart(SumoVehicle vehicle)
    {
        if (vehicle.Lane is { Junction: not null } lane)
            FindWay(vehicle, lane);
        if (vehicle.Approach is { CanStopAtHoldLine: false } approach && vehicle.Speed > 0)
        {
            var others = vehicles.Values.Select(other => other.Approach).OfType<Approach>();
            vehicle.StartAt(Departure.SpeedFor(approach, others));
        }
        return vehicle;
    }

    /// <returns>Its approach, if it is near enough to be driven, and its next one once it has a grant.</returns>
    private Approach[] Plan(SumoVehicle vehicle, long now)
    {
        if (vehicle.Approach is { IsThrough: true } done)
        {
            JunctionTraffic.Withdraw(done);
            vehicle.Approach = vehicle.NextApproach;
            vehicle.NextApproach = null;
            vehicle.PlannedOn = null;
            vehicle.LeftAt = vehicle.Odometer;
        }

        var isInside = vehicle.Approach?.Distance <= 0;
        var mayHaveChanged = !ReferenceEquals(vehicle.Lane, vehicle.PlannedOn) || vehicle.Approach?.Way.HasStop == true;
        if (vehicle.Lane is { Junction: not null } lane && !isInside && mayHaveChanged)
            FindWay(vehicle, lane);
        vehicle.NextApproach = Follow(
            vehicle,
            vehicle.NextApproach,
            vehicle.Approach is { IsCommitted: true } granted ? granted.Way.Next : null
        );
        if (vehicle.Approach is not { IsNear: true } approach || vehicle.Lane is null)
        {
            vehicle.Release();
            return [];
        }

        approach.Place = approach.Distance;
        if (vehicle.NextApproach is not { } next)
            return [approach];

        // Vehicles from all sides come onto the link in the order of their slots. So all that are not on it yet are
        // placed at its start, and the seconds until they get there only sort them.
        var untilEntry = Milliseconds.ToSeconds((approach.Crossing?.Grant?.EntryTime - now) ?? 0);
        var untilLink = untilEntry + (approach.Way.Link.Length / approach.Motion.CrossingSpeed);
        var beforeLink = approach.Distance + approach.Way.Link.Length;
        next.Place = beforeLink <= 0 ? next.Distance : next.Distance - beforeLink + Math.Max(0, untilLink);
        return [approach, next];
    }

    private void FindWay(SumoVehicle vehicle, RoadLane lane)
    {
        vehicle.Approach = Follow(vehicle, vehicle.Approach, wayFinder.Find(vehicle, lane));
        vehicle.PlannedOn = lane;
    }

    /// <summary>
    /// Keeps an approach while its way leads to the same movement, and else gives it up for a new one.
    /// </summary>
    private Approach? Follow(SumoVehicle vehicle, Approach? approach, Way? way)
    {
        if (approach is not null && way?.Link == approach.Way.Link)
        {
            approach.Way = way;
            return approach;
        }

        if (approach is not null)
            JunctionTraffic.Withdraw(approach);
        return way is null
            ? null
            : new(
                vehicle,
                way,
                junctionOf[way.Link].Station.Map,
                new VehicleOptions { Traits = vehicle.Traits, HasSharedClock = true }
            );
    }
}

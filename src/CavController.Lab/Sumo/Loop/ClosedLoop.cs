using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Sumo.Traci;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Steps SUMO until every trip has finished, with right of way at the chosen junctions left to their controllers alone.</summary>
internal sealed class ClosedLoop
{
    public const long Step = 100;

    /// <summary>With vehicles waiting at our junctions and none entering for this long, the run is given up.</summary>
    private const long Patience = 900_000;

    private readonly TraciClient traci;
    private readonly RoadNet net;
    private readonly List<JunctionTraffic> junctions = [];
    private readonly Dictionary<RoadLink, JunctionTraffic> junctionOf = [];
    private readonly Navigator navigator;
    private readonly Dictionary<string, SumoVehicle> vehicles = [];
    private readonly LoopTally tally = new();

    /// <param name="corridors">Along these, vehicles ask early.</param>
    /// <param name="run">Tells this run's trips from those of earlier ones.</param>
    public ClosedLoop(TraciClient traci, RoadNet net, Dictionary<RoadSite, IStation> stations, IReadOnlyList<Corridor> corridors, string run)
    {
        (this.traci, this.net) = (traci, net);
        foreach (var (site, station) in stations)
        {
            junctions.Add(new(station, net, tally, run));
            foreach (var link in site.Links.Where(link => station.Map.Movements.Any(m => m.Id == JunctionImport.Shortened(link.Id))))
                junctionOf[link] = junctions[^1];
        }

        navigator = new(net, junctionOf.Keys.ToLookup(link => link.From.Edge), corridors);
        foreach (var signal in junctionOf.Keys.SelectMany(link => link.Parts).Select(link => link.Signal).OfType<string>().Distinct())
            traci.Set(Domain.Signal, signal, Variable.SignalState, new string('G', traci.Get<string>(Domain.Signal, signal, Variable.SignalState).Length));
    }

    /// <summary>SUMO's time, in seconds.</summary>
    public double Time { get; private set; }

    /// <param name="start">The vehicles' clock at the first step.</param>
    /// <param name="realTime">Null for lock step; else the real clock, which the run then keeps pace with.</param>
    /// <param name="until">SUMO's time at which to stop in any case.</param>
    public LoopTally Run(long start, Func<long>? realTime, double until, Action<double> progress)
    {
        traci.Subscribe(Domain.Simulation, "", Variable.Time, Variable.Departed, Variable.Arrived, Variable.Expected, Variable.Colliding);
        for (long now = start, enteredAt = start; !tally.WasGivenUp && Time < until && Advance(); now += Step)
        {
            if (now - realTime?.Invoke() is > 0 and { } early)
                Thread.Sleep((int)early);
            var (entries, onLanes) = (tally.Entries, vehicles.Values.ToLookup(vehicle => vehicle.Lane, (IEqualityComparer<RoadLane?>)ReferenceEqualityComparer.Instance));
            var visits = vehicles.Values.SelectMany(vehicle => Plan(vehicle, now)).ToLookup(visit => junctionOf[visit.Way.Link]);
            foreach (var junction in junctions)
            {
                List<Visit> here = [.. visits[junction]];
                Referee.Watch(here, now, tally);
                junction.Drive(here, onLanes, now, realTime ?? (() => now));
            }

            if (tally.Entries > entries || visits.Count == 0)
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
        var simulation = values[""];
        tally.CollidedWhileDriven.UnionWith(((string[])simulation[4]).Where(id => vehicles.GetValueOrDefault(id)?.IsOurs == true));
        foreach (var id in (string[])simulation[2])
        {
            if (vehicles.Remove(id, out var arrived))
                (arrived.Visit, arrived.NextVisit) = (Follow(arrived, arrived.Visit, null), Follow(arrived, arrived.NextVisit, null));
        }

        foreach (var vehicle in vehicles.Values)
            vehicle.Update(values[vehicle.Id]);
        foreach (var id in ((string[])simulation[1]).Except((string[])simulation[2]))
            vehicles[id] = Depart(new(id, traci, net));
        Time = (double)simulation[0];
        return (int)simulation[3] > 0;
    }

    /// <summary>SUMO takes our junctions for green, so it may set a vehicle down too fast to stop for one. It would slow it for a red light, and so do we.</summary>
    private SumoVehicle Depart(SumoVehicle vehicle)
    {
        if (vehicle.Lane is { Junction: not null } lane)
            (vehicle.Visit, vehicle.PlannedOn) = (Follow(vehicle, null, navigator.Find(vehicle, lane)), lane);
        if (vehicle.Visit is { CanStopAtHoldLine: false } visit && vehicle.Speed > 0)
            vehicle.StartAt(Manners.StartingSpeed(visit, vehicles.Values.Select(other => other.Visit).OfType<Visit>()));
        return vehicle;
    }

    /// <returns>Its visit, if it is near enough to be driven, and its next one once it has a grant.</returns>
    private Visit[] Plan(SumoVehicle vehicle, long now)
    {
        if (vehicle.Visit is { IsThrough: true } done)
        {
            JunctionTraffic.Withdraw(done);
            (vehicle.Visit, vehicle.NextVisit, vehicle.PlannedOn, vehicle.LeftAt) = (vehicle.NextVisit, null, null, vehicle.Odometer);
        }

        if (vehicle.Lane is { Junction: not null } lane && !(vehicle.Visit?.Distance <= 0) && (!ReferenceEquals(lane, vehicle.PlannedOn) || vehicle.Visit?.Way.HasStop == true))
            (vehicle.Visit, vehicle.PlannedOn) = (Follow(vehicle, vehicle.Visit, navigator.Find(vehicle, lane)), lane);
        vehicle.NextVisit = Follow(vehicle, vehicle.NextVisit, vehicle.Visit is { IsCommitted: true } granted ? granted.Way.Next : null);
        if (vehicle.Visit is not { IsNear: true } visit || vehicle.Lane is null)
        {
            vehicle.Release();
            return [];
        }

        visit.Place = visit.Distance;
        if (vehicle.NextVisit is not { } next)
            return [visit];

        // Vehicles from all sides come onto the link in the order of their slots.
        var untilLink = ((visit.Crossing?.Grant?.EntryTime - now ?? 0) / 1000.0) + (visit.Way.Link.Length / visit.Motion.CrossingSpeed);
        var beforeLink = visit.Distance + visit.Way.Link.Length;
        next.Place = beforeLink <= 0 ? next.Distance : next.Distance - beforeLink + Math.Max(0, untilLink);
        return [visit, next];
    }

    /// <summary>Keeps a visit while its way leads to the same movement, and else gives it up for a new one.</summary>
    private Visit? Follow(SumoVehicle vehicle, Visit? visit, Way? way)
    {
        if (visit is not null && way?.Link == visit.Way.Link)
        {
            visit.Way = way;
            return visit;
        }

        if (visit is not null)
            JunctionTraffic.Withdraw(visit);
        return way is null ? null : new(vehicle, way, junctionOf[way.Link].Station.Map, new VehicleOptions { Traits = vehicle.Traits, HasSharedClock = true });
    }
}

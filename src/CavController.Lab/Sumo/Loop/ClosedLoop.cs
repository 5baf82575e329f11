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
    private readonly Dictionary<string, JunctionTraffic> junctions;
    private readonly HashSet<RoadLink> controlled = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<string, SumoVehicle> vehicles = [];
    private readonly LoopTally tally = new();

    /// <param name="stations">By junction.</param>
    /// <param name="run">Tells this run's trips from those of earlier ones.</param>
    public ClosedLoop(TraciClient traci, RoadNet net, Dictionary<string, IStation> stations, string run)
    {
        (this.traci, this.net) = (traci, net);
        junctions = stations.ToDictionary(s => s.Key, s => new JunctionTraffic(s.Value, net, tally, run));
        foreach (var (id, station) in stations)
            controlled.UnionWith(net.LinksAt[id].Where(link => station.Map.Movements.Any(m => m.Id == JunctionImport.Shortened(link.Id))));
        foreach (var signal in controlled.Select(link => link.Signal).OfType<string>().Distinct())
            traci.Set(Domain.Signal, signal, Variable.SignalState, new string('G', traci.Get<string>(Domain.Signal, signal, Variable.SignalState).Length));
    }

    /// <summary>SUMO's time, in seconds.</summary>
    public double Time { get; private set; }

    /// <param name="start">The vehicles' clock at the first step.</param>
    /// <param name="realTime">Null for lock step; else the real clock, which the run then keeps pace with.</param>
    /// <param name="until">SUMO's time at which to stop in any case.</param>
    public LoopTally Run(long start, Func<long>? realTime, double until, Action<double> progress)
    {
        traci.Subscribe(Domain.Simulation, "", Variable.Time, Variable.Departed, Variable.Arrived, Variable.Expected);
        for (long now = start, enteredAt = start; !tally.WasGivenUp && Time < until && Advance(); now += Step)
        {
            if (now - realTime?.Invoke() is > 0 and { } early)
                Thread.Sleep((int)early);
            var (entries, onLanes) = (tally.Entries, vehicles.Values.ToLookup(vehicle => vehicle.Lane, (IEqualityComparer<RoadLane?>)ReferenceEqualityComparer.Instance));
            var visits = vehicles.Values.Select(Plan).OfType<Visit>().ToLookup(visit => visit.Way.Link.From.Junction!);
            foreach (var (id, junction) in junctions)
            {
                List<Visit> here = [.. visits[id]];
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
        foreach (var id in (string[])simulation[2])
        {
            if (vehicles.Remove(id, out var arrived) && arrived.Visit is { } visit)
                JunctionTraffic.Withdraw(visit);
        }

        foreach (var vehicle in vehicles.Values)
            vehicle.Update(values[vehicle.Id]);
        foreach (var id in ((string[])simulation[1]).Except((string[])simulation[2]))
            vehicles[id] = new(id, traci, net);
        Time = (double)simulation[0];
        return (int)simulation[3] > 0;
    }

    /// <returns>Its visit, if it is near enough to be driven.</returns>
    private Visit? Plan(SumoVehicle vehicle)
    {
        if (vehicle.Visit is { IsThrough: true } done)
        {
            JunctionTraffic.Withdraw(done);
            (vehicle.Visit, vehicle.PlannedOn) = (null, null);
        }

        if (vehicle.Lane is { Junction: not null } lane && !(vehicle.Visit?.Distance <= 0) && (!ReferenceEquals(lane, vehicle.PlannedOn) || vehicle.Visit?.Way.HasStop == true))
            Replan(vehicle, lane);
        if (vehicle.Visit is { IsNear: true } visit && vehicle.Lane is not null)
            return visit;
        vehicle.Release();
        return null;
    }

    private void Replan(SumoVehicle vehicle, RoadLane lane)
    {
        var way = Way.Find(vehicle, lane, net, controlled.Contains);
        vehicle.PlannedOn = lane;
        if (vehicle.Visit is { } visit && ReferenceEquals(way?.Link, visit.Way.Link))
        {
            visit.Way = way!;
            return;
        }

        if (vehicle.Visit is not null)
            JunctionTraffic.Withdraw(vehicle.Visit);
        vehicle.Visit = way is null ? null : new(vehicle, way, junctions[way.Link.From.Junction!].Station.Map, new VehicleOptions { Traits = vehicle.Traits, HasSharedClock = true });
    }
}

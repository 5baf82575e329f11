using CavController.Core;
using CavController.Lab.Sumo.Judging;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Sumo.Traci;
using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Steps SUMO until every trip has finished, with right of way at the chosen junctions left to their controllers alone.
/// It gives each vehicle sensors and actuators. How the vehicle drives is the vehicle library's business.
/// </summary>
internal sealed class ClosedLoop
{
    /// <summary>Milliseconds.</summary>
    public const long Step = 100;

    public const double StepSeconds = Step / (double)Milliseconds.PerSecond;

    private readonly SumoTraffic<SumoVehicle> traffic;
    private readonly SumoLamps lamps;
    private readonly Dictionary<string, Junction> junctions = [];
    private readonly Dictionary<string, SumoVehicle> byName = [];
    private readonly List<SumoVehicle> vehicles;

    /// <summary>They have left the network, but a controller has yet to confirm the end of a trip.</summary>
    private readonly List<SumoVehicle> gone = [];

    private readonly List<IRoadView> views = [];
    private readonly LoopTally tally = new();
    private readonly Sensors sensors;
    private readonly Navigator navigator;
    private readonly Detours detours;
    private readonly Referee referee;
    private readonly GrantAudit audit;
    private readonly StandstillWatch standstills;

    /// <param name="run">Tells this run's trips from those of earlier ones.</param>
    /// <param name="notice">Told of each entry without a grant and each standstill as it is found.</param>
    public ClosedLoop(
        TraciClient traci,
        RoadNet net,
        List<Junction> controlled,
        Referee referee,
        Population population,
        string run,
        Action<string> notice
    )
    {
        this.referee = referee;
        traffic = new(traci, Depart);
        vehicles = traffic.Vehicles;
        lamps = new(traci);
        var junctionOf = new Dictionary<RoadLink, Junction>();
        foreach (var junction in controlled)
        {
            junctions[junction.Map.Id] = junction;
            tally.Junctions[junction.Map.Id] = new();
            var movementIds = junction.Map.Movements.Select(movement => movement.Id).ToHashSet();
            foreach (
                var link in junction.Site.Links.Where(link => movementIds.Contains(JunctionImport.Shortened(link.Id)))
            )
            {
                junctionOf[link] = junction;
            }
        }

        sensors = new(controlled);
        navigator = new(net, junctionOf, sensors);
        detours = new(net, sensors);
        audit = new(tally, notice);
        standstills = new(tally, longestRed: controlled.Max(junction => junction.Cabinet?.MaxWait) ?? 0, notice);
        SwitchSignalsOff(junctionOf.Keys.SelectMany(link => link.Parts));

        SumoVehicle Depart(string id)
        {
            var vehicle = new SumoVehicle(id, traci, net, run, population);
            return byName[vehicle.Name] = vehicle;
        }
    }

    /// <summary>SUMO's time, in seconds.</summary>
    public double Time => traffic.Time;

    /// <param name="start">The vehicles' clock at the first step.</param>
    /// <param name="realTime">Null for lock step; else the real clock, which the run then keeps pace with.</param>
    /// <param name="until">SUMO's time at which to stop in any case.</param>
    public LoopTally Run(long start, Func<long>? realTime, double until, Action<double> progress)
    {
        for (var now = start; !tally.WasGivenUp && Time < until && Advance(); now += Step)
        {
            if (now - realTime?.Invoke() is > 0 and { } early)
                Thread.Sleep((int)early);

            vehicles.ForEach(navigator.Update);
            sensors.Survey(vehicles, now);
            referee.Watch(traffic);
            audit.Watch(vehicles, Time);
            DeliverCommands(realTime?.Invoke() ?? now);
            RunCabinets(realTime?.Invoke() ?? now);
            foreach (var vehicle in vehicles)
            {
                if (vehicle.IsConnected)
                    Drive(vehicle, now);
                else
                    PaintedLines.Heed(vehicle);
            }

            SendReports(realTime?.Invoke() ?? now);
            standstills.Watch(traffic);
            progress(Time);
        }

        tally.Restarts += vehicles.Concat(gone).Sum(vehicle => vehicle.Journey.Restarts);
        foreach (var (id, junction) in junctions)
        {
            tally.BrokenLampRules.AddRange(
                (junction.Cabinet?.BrokenRules ?? []).Select(rule => $"In {Ids.Quote(id)}, {rule}.")
            );
        }
        return tally;
    }

    /// <summary>Our movements show red, so that a vehicle which drives by itself stops there.</summary>
    private void SwitchSignalsOff(IEnumerable<RoadLink> ours)
    {
        foreach (var link in ours.Where(link => link.Signal is not null))
            lamps.Set(link.Signal!, link.Lamp, SumoLamps.Red);
        foreach (var junction in junctions.Values)
            junction.Cabinet?.Show(lamps);
        lamps.Show();
    }

    private void RunCabinets(long now)
    {
        foreach (var junction in junctions.Values)
        {
            junction.Cabinet?.Switch(lamps, now);
            junction.Cabinet?.Detect(junction, sensors, now);
        }

        lamps.Show();
    }

    /// <returns>Whether any trip is still to finish.</returns>
    private bool Advance()
    {
        var isAnyLeft = traffic.Advance();
        foreach (var id in traffic.Colliding)
        {
            if (traffic.Find(id)?.IsOurs == true)
                tally.CollidedWhileDriven.Add(id);
        }

        foreach (var vehicle in traffic.Arrived)
        {
            vehicle.Journey.Steer(now: 0, speed: 0, views: []);
            gone.Add(vehicle);
        }

        return isAnyLeft;
    }

    private void DeliverCommands(long now)
    {
        foreach (var (id, junction) in junctions)
        {
            foreach (var (name, command) in junction.Station.Receive(now))
            {
                audit.NoteCommand(id, name, command);
                byName.GetValueOrDefault(name)?.Journey.Receive(id, command, now);
            }
        }
    }

    private void Drive(SumoVehicle vehicle, long now)
    {
        views.Clear();
        foreach (var approach in vehicle.Approaches)
        {
            if (!approach.IsNear || vehicle.Lane is null)
                break;
            views.Add(approach);
        }

        var measured = vehicle.RealDrive?.Measure(now, vehicle.Speed) ?? new(now, vehicle.Speed);
        var guidance = vehicle.Journey.Steer(now, measured, views);
        Actuators.Apply(guidance, vehicle);
        if (guidance.NeedsAnotherRoute && vehicle.IsDueToLookForRoute && detours.Find(vehicle) is { } route)
        {
            vehicle.Follow(route);
            tally.Detours++;
        }
    }

    private void SendReports(long now)
    {
        var sender = "";
        Action<string, Report> send = (intersection, report) =>
        {
            audit.NoteReport(intersection, sender, report);
            junctions[intersection].Station.Send(sender, report, now);
        };
        foreach (var vehicle in vehicles.Concat(gone))
        {
            sender = vehicle.Name;
            vehicle.Journey.Send(now, send);
        }

        foreach (var vehicle in gone.FindAll(vehicle => vehicle.Journey.IsIdle))
        {
            tally.Restarts += vehicle.Journey.Restarts;
            gone.Remove(vehicle);
            byName.Remove(vehicle.Name);
        }
    }
}

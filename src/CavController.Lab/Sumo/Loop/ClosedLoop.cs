using CavController.Core;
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

    private readonly TraciClient traci;
    private readonly RoadNet net;
    private readonly string run;
    private readonly Population population;
    private readonly SumoLamps lamps;
    private readonly Dictionary<string, Junction> junctions = [];
    private readonly Dictionary<string, SumoVehicle> byId = [];
    private readonly Dictionary<string, SumoVehicle> byName = [];
    private readonly List<SumoVehicle> vehicles = [];

    /// <summary>They have left the network, but a controller has yet to confirm the end of a trip.</summary>
    private readonly List<SumoVehicle> gone = [];

    private readonly List<IRoadView> views = [];
    private readonly LoopTally tally = new();
    private readonly Sensors sensors;
    private readonly Navigator navigator;
    private readonly Referee referee;
    private readonly StandstillWatch standstills;

    /// <param name="run">Tells this run's trips from those of earlier ones.</param>
    /// <param name="notice">Told of each collision and standstill as it is found.</param>
    public ClosedLoop(
        TraciClient traci,
        RoadNet net,
        List<Junction> controlled,
        Population population,
        string run,
        Action<string> notice
    )
    {
        this.traci = traci;
        this.net = net;
        this.run = run;
        this.population = population;
        lamps = new(traci);
        var junctionOf = new Dictionary<RoadLink, Junction>();
        foreach (var junction in controlled)
        {
            junctions[junction.Map.Id] = junction;
            var movementIds = junction.Map.Movements.Select(movement => movement.Id).ToHashSet();
            foreach (
                var link in junction.Site.Links.Where(link => movementIds.Contains(JunctionImport.Shortened(link.Id)))
            )
            {
                junctionOf[link] = junction;
            }
        }

        sensors = new(junctions.Values);
        navigator = new(net, junctionOf, sensors);
        referee = new(net, junctions.Values, tally, notice);
        standstills = new(tally, notice);
        SwitchSignalsOff(junctionOf.Keys.SelectMany(link => link.Parts));
    }

    /// <summary>SUMO's time, in seconds.</summary>
    public double Time { get; private set; }

    /// <param name="start">The vehicles' clock at the first step.</param>
    /// <param name="realTime">Null for lock step; else the real clock, which the run then keeps pace with.</param>
    /// <param name="until">SUMO's time at which to stop in any case.</param>
    public LoopTally Run(long start, Func<long>? realTime, double until, Action<double> progress)
    {
        Variable[] watched =
        [
            Variable.Time,
            Variable.Departed,
            Variable.Arrived,
            Variable.Expected,
            Variable.Colliding,
        ];
        traci.Subscribe(Domain.Simulation, "", watched);
        for (var now = start; !tally.WasGivenUp && Time < until && Advance(); now += Step)
        {
            if (now - realTime?.Invoke() is > 0 and { } early)
                Thread.Sleep((int)early);

            vehicles.ForEach(navigator.Update);
            sensors.Survey(vehicles, now);
            referee.Watch(vehicles, Time);
            DeliverCommands(realTime?.Invoke() ?? now);
            RunCabinets(realTime?.Invoke() ?? now);
            foreach (var vehicle in vehicles.Where(vehicle => vehicle.IsConnected))
                Drive(vehicle, now);
            SendReports(realTime?.Invoke() ?? now);
            standstills.Watch(vehicles, Time);
            progress(Time);
        }

        tally.Restarts += vehicles.Concat(gone).Sum(vehicle => vehicle.Journey.Restarts);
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
        string[] departed = [];
        string[] arrived = [];
        var expected = 0;
        var lookup = byId.GetAlternateLookup<ReadOnlySpan<char>>();
        traci.Step(
            (id, values) =>
            {
                if (!id.IsEmpty)
                {
                    lookup[id].Read(values);
                    return;
                }

                Time = values.Number();
                departed = values.Texts();
                arrived = values.Texts();
                expected = values.Integer();
                tally.CollidedWhileDriven.UnionWith(
                    values.Texts().Where(one => byId.GetValueOrDefault(one)?.IsOurs == true)
                );
            }
        );

        foreach (var id in arrived)
            Remove(id);
        foreach (var id in departed.Except(arrived))
            Add(new(id, traci, net, run, population));
        return expected > 0;
    }

    private void Add(SumoVehicle vehicle)
    {
        vehicles.Add(vehicle);
        byId[vehicle.Id] = vehicle;
        byName[vehicle.Name] = vehicle;
    }

    private void Remove(string id)
    {
        if (!byId.Remove(id, out var vehicle))
            return;
        vehicles.Remove(vehicle);
        vehicle.Journey.Steer(now: 0, speed: 0, views: []);
        gone.Add(vehicle);
    }

    private void DeliverCommands(long now)
    {
        foreach (var (id, junction) in junctions)
        {
            foreach (var (name, command) in junction.Station.Receive(now))
            {
                referee.NoteCommand(id, name, command);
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
    }

    private void SendReports(long now)
    {
        var sender = "";
        Action<string, Report> send = (intersection, report) =>
        {
            referee.NoteReport(intersection, sender, report);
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

using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Lab.Robots;
using CavController.Mqtt;
using CavController.Vda5050;

namespace CavController.Tests.Simulation;

/// <summary>
/// The robots of a <see cref="World"/>. They reach the box in VDA 5050's own JSON, through the real adapter.
/// </summary>
internal sealed class Warehouse(Scenario scenario, Bug bug, Random random, RobotSaboteur saboteur, Action<string> trace)
{
    private readonly RobotReader reader = new(scenario.Intersection);
    private readonly RobotWriter writer = new(scenario.Intersection.Zone!, []);
    private readonly Network<Message> uplink = new(random);
    private readonly Network<(SimulatedRobot Robot, byte[] Payload, long SentAt)> downlink = new(random);
    private readonly List<RobotJourney> notYetIn = [.. scenario.Robots];
    private readonly Dictionary<SimulatedRobot, long> offlineUntil = [];
    private readonly HashSet<SimulatedRobot> restarted = [];
    private readonly Dictionary<string, Stamp> lastStamps = [];

    public List<SimulatedRobot> Robots { get; } = [];

    public IEnumerable<string> NotThrough =>
        notYetIn
            .Select(journey => journey.Name)
            .Concat(Robots.Where(robot => !robot.HasLeft).Select(robot => robot.Name));

    public IEnumerable<Body> BodiesInside =>
        from robot in Robots
        where robot.IsInside
        let usual = scenario.Intersection.Vehicle
        select new Body(
            robot.Name,
            Conduct.HoldsZone,
            robot.Movement,
            robot.Distance,
            usual.Length!.Value,
            usual.Width!.Value
        )
        {
            IsWide = saboteur.IsWide(robot),
        };

    public IEnumerable<Leader> In(int lane) =>
        Robots
            .Where(r => !r.HasLeft && scenario.Intersection.LaneOf(r.Movement) == lane)
            .Select(r => new Leader(r.Distance, r.Speed, scenario.Intersection.Vehicle.Length!.Value, 1000));

    public bool IsFaulty(SimulatedRobot robot) => saboteur.IsFaulty(robot);

    public void Sabotage(long now) => saboteur.Strike(Robots, now);

    public void Send(Permit permit, long now, Faults faults)
    {
        trace($"{permit}");
        foreach (var message in writer.Write([permit], World.Epoch + now))
            downlink.Send((Robots.First(robot => robot.Name == permit.Robot), message.Payload, now), now, faults);
    }

    public void Deliver(Box box, long now)
    {
        while (uplink.TryReceive(now, out var message, out var at))
            Pass(message, box, now, at);

        // A new connection is a clean one.
        while (downlink.TryReceive(now, out var response, out _))
        {
            if (response.SentAt >= offlineUntil.GetValueOrDefault(response.Robot))
                response.Robot.Receive(response.Payload);
        }
    }

    /// <param name="inLane">Everyone in a lane, robots too.</param>
    public void Drive(long now, Faults faults, Func<int, IEnumerable<Leader>> inLane)
    {
        var intersection = scenario.Intersection;
        if (
            notYetIn.Find(j =>
                j.Start <= now && Room(j.Movement, intersection.Movements[j.Movement].ZoneLength + 1e-6) > 1
            )
                is { } next
            && notYetIn.Remove(next)
        )
        {
            Robots.Add(new(next.Name, intersection, next.Movement, next.Options));
            saboteur.Equip(Robots[^1], next.Options);
        }

        foreach (var robot in Robots)
        {
            var state = robot.Move(
                World.Epoch + now + saboteur.ClockStep(robot),
                World.Step,
                Room(robot.Movement, robot.Distance)
            );
            foreach (
                var message in saboteur.Send(robot, now >= offlineUntil.GetValueOrDefault(robot) ? state : null, now)
            )
            {
                uplink.Send(message, now, faults);
            }
        }

        double Room(int movement, double distance) =>
            inLane(intersection.LaneOf(movement))
                .Where(ahead => ahead.Distance < distance)
                .Select(ahead => distance - ahead.Distance - ahead.Length - intersection.Following.Metres)
                .DefaultIfEmpty(double.PositiveInfinity)
                .Min();
    }

    /// <summary>
    /// A robot stalls, drops off the network, or restarts with another order. A restart is safe only while messages
    /// take less than 2 s.
    /// </summary>
    public void Mishap(Box box, long now, long until)
    {
        if (Robots.Count == 0)
            return;
        var robot = Robots.Find(r => r.IsInside && random.Next(2) == 0) ?? Robots[random.Next(Robots.Count)];
        var kind = random.Next(3);
        trace($"mishap {kind} for {robot.Name} at {robot.Distance:0.00} m until {until}");
        robot.StalledUntil =
            kind == 1 ? robot.StalledUntil : World.Epoch + saboteur.ClockStep(robot) + until + random.Next(20_000);
        if (kind == 0)
            return;
        offlineUntil[robot] = Math.Max(until, offlineUntil.GetValueOrDefault(robot));
        Pass(robot.Connection("CONNECTION_BROKEN", World.Epoch), box, now, now);
        if (kind != 2 || scenario.Faults.Lateness > 0 || !restarted.Add(robot))
            return;
        robot.Restart(robot.Distance < 0 ? robot.Movement : scenario.AnyInLaneOf(robot.Movement, random));
        saboteur.Restarted(robot, until);
    }

    private void Pass(Message message, Box box, long now, long at)
    {
        foreach (var input in reader.Read(message, box.Wall(at)))
        {
            trace(
                input is Sighted s
                    ? $"{s.Robot} -> {s.Stamp} {s.Where} {s.Place} movement {s.Movement} "
                        + $"{string.Join(", ", s.Claims)}{(s.IsManual ? " manual" : "")}"
                    : $"{input}"
            );
            if (input is Sighted sighted)
                lastStamps[sighted.Robot] = sighted.Stamp;
            box.Receive(Spoilt(input, now), now);
        }
    }

    private Input Spoilt(Input input, long now) =>
        (bug, input) switch
        {
            (Bug.TakesRestartForLeaving, Sighted { Claims: [] } sighted) => sighted with
            {
                Where = Whereabouts.Outside,
                IsSurelyInside = false,
            },
            (Bug.TakesSilenceForLeaving, Disconnected lost) => new Sighted(
                lost.Robot,
                lastStamps.GetValueOrDefault(lost.Robot),
                [],
                World.Epoch + now
            )
            {
                Where = Whereabouts.Outside,
            },
            _ => input,
        };
}

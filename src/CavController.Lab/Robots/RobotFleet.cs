using System.ComponentModel;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Mqtt;
using CavController.Vda5050;

namespace CavController.Lab.Robots;

/// <summary>
/// Plays arrivals as VDA 5050 robots, on the caller's clock. One that finds its lane full waits before the control
/// zone. For one thread at a time.
/// </summary>
/// <param name="arrivals">In order of time, on that clock.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RobotFleet(Intersection intersection, IEnumerable<Arrival> arrivals, RobotOptions options)
    : IDisposable
{
    public const long Step = 100;
    public const string Manufacturer = "simulated";

    /// <summary>Robots that may wait before one lane's control zone. Arrivals then pause.</summary>
    private const int MaxOutside = 10_000;

    private readonly IEnumerator<Arrival> next = arrivals.GetEnumerator();
    private readonly List<Lane> lanes = [.. intersection.Lanes.Select(_ => new Lane([], []))];
    private readonly double spacing = intersection.Vehicle.Length!.Value + intersection.Following.Metres;

    /// <summary>Whether there are more arrivals; null before the first step.</summary>
    private bool? more;

    /// <summary>A robot has left the zone, so many seconds later than it would have alone.</summary>
    public event Action<Arrival, double>? Through;

    public bool IsDone => more == false && lanes.TrueForAll(lane => lane.Outside.Count + lane.Driving.Count == 0);

    public IEnumerable<SimulatedRobot> Robots =>
        lanes.SelectMany(lane => lane.Driving.Select(driving => driving.Robot));

    public void Receive(Message message)
    {
        if (RobotTopics.Split(message.Topic) is (_, var manufacturer, var serial, RobotTopics.Responses))
            Robots.FirstOrDefault(robot => robot.Name == $"{manufacturer}/{serial}")?.Receive(message.Payload);
    }

    /// <summary>Moves every robot on by one <see cref="Step"/>.</summary>
    /// <returns>The states that they send.</returns>
    public List<Message> Move(long now)
    {
        QueueArrivals(now);
        var states = new List<Message>();
        foreach (var lane in lanes)
        {
            LetNextIn(lane);
            Drive(lane.Driving, now, states);
        }

        return states;
    }

    public void Dispose() => next.Dispose();

    private void QueueArrivals(long now)
    {
        more ??= next.MoveNext();
        while (more.Value && next.Current.Time <= now)
        {
            var outside = lanes[intersection.LaneOf(next.Current.Movement)].Outside;
            if (outside.Count >= MaxOutside)
                return;
            outside.Enqueue(next.Current);
            more = next.MoveNext();
        }
    }

    private void LetNextIn(Lane lane)
    {
        if (!lane.Outside.TryPeek(out var arrival))
            return;
        var zoneLength = intersection.Movements[arrival.Movement].ZoneLength;
        if (lane.Driving is [.., var last] && last.Robot.Distance + spacing >= zoneLength)
            return;
        var robot = new SimulatedRobot($"{Manufacturer}/{arrival.Vehicle}", intersection, arrival.Movement, options);
        lane.Driving.Add((robot, lane.Outside.Dequeue()));
    }

    private void Drive(List<(SimulatedRobot Robot, Arrival Arrival)> driving, long now, List<Message> states)
    {
        for (var i = 0; i < driving.Count; i++)
        {
            // It is done one step after it has left, when it has said so.
            var (robot, arrival) = driving[i];
            var hadLeft = robot.HasLeft;
            var room = i == 0 ? double.PositiveInfinity : robot.Distance - driving[i - 1].Robot.Distance - spacing;
            if (robot.Move(now, Step, room) is { } state)
                states.Add(state);
            if (!hadLeft)
                continue;

            var secondsTaken = Milliseconds.ToSeconds(now - Step - arrival.Time);
            Through?.Invoke(arrival, Math.Max(0, secondsTaken - robot.FreeTime));
            driving.RemoveAt(i--);
        }
    }

    /// <param name="Outside">Those that wait before the control zone.</param>
    /// <param name="Driving">Front first.</param>
    private sealed record Lane(Queue<Arrival> Outside, List<(SimulatedRobot Robot, Arrival Arrival)> Driving);
}

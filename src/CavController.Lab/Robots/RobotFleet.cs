using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Mqtt;
using CavController.Vda5050;

namespace CavController.Lab.Robots;

/// <summary>Plays arrivals as VDA 5050 robots, on the caller's clock. One that finds its lane full waits before the control zone. For one thread at a time.</summary>
/// <param name="arrivals">In order of time, on that clock.</param>
public sealed class RobotFleet(Intersection intersection, IEnumerable<Arrival> arrivals, RobotOptions options) : IDisposable
{
    public const long Step = 100;
    public const string Manufacturer = "simulated";

    /// <summary>Robots that may wait before one lane's control zone. Arrivals then pause.</summary>
    private const int MaxOutside = 10_000;

    private readonly IEnumerator<Arrival> next = arrivals.GetEnumerator();
    private readonly List<(Queue<Arrival> Outside, List<(SimulatedRobot Robot, Arrival Arrival)> Driving)> lanes = [.. intersection.Lanes.Select(_ => (new Queue<Arrival>(), new List<(SimulatedRobot, Arrival)>()))];
    private bool? more;

    /// <summary>A robot has left the zone, so many seconds later than it would have alone.</summary>
    public event Action<Arrival, double>? Through;

    public bool IsDone => more == false && lanes.TrueForAll(lane => lane.Outside.Count + lane.Driving.Count == 0);

    public IEnumerable<SimulatedRobot> Robots => lanes.SelectMany(lane => lane.Driving.Select(driving => driving.Robot));

    public void Receive(Message message)
    {
        if (RobotTopics.Split(message.Topic) is (_, var manufacturer, var serial, RobotTopics.Responses))
            Robots.FirstOrDefault(robot => robot.Name == $"{manufacturer}/{serial}")?.Receive(message.Payload);
    }

    /// <summary>Moves every robot on by one <see cref="Step"/>.</summary>
    /// <returns>The states that they send.</returns>
    public List<Message> Move(long now)
    {
        for (more ??= next.MoveNext(); more.Value && next.Current.Time <= now && lanes[intersection.LaneOf(next.Current.Movement)].Outside is { Count: < MaxOutside } queue; more = next.MoveNext())
            queue.Enqueue(next.Current);

        var (states, spacing) = (new List<Message>(), intersection.Vehicle.Length!.Value + intersection.Following.Metres);
        foreach (var (outside, driving) in lanes)
        {
            if (outside.TryPeek(out var arrival) && (driving.Count == 0 || driving[^1].Robot.Distance + spacing < intersection.Movements[arrival.Movement].ZoneLength))
                driving.Add((new($"{Manufacturer}/{arrival.Vehicle}", intersection, arrival.Movement, options), outside.Dequeue()));
            for (var i = 0; i < driving.Count; i++)
            {
                // It is done once it has said that it has left.
                var (robot, hadLeft) = (driving[i].Robot, driving[i].Robot.HasLeft);
                if (robot.Move(now, Step, i == 0 ? double.PositiveInfinity : robot.Distance - driving[i - 1].Robot.Distance - spacing) is { } state)
                    states.Add(state);
                if (!hadLeft)
                    continue;
                Through?.Invoke(driving[i].Arrival, Math.Max(0, ((now - Step - driving[i].Arrival.Time) / 1000.0) - robot.FreeTime));
                driving.RemoveAt(i--);
            }
        }

        return states;
    }

    public void Dispose() => next.Dispose();
}

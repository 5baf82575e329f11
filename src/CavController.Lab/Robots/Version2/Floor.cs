using System.ComponentModel;
using CavController.Lab.Layouts;
using CavController.Mqtt;
using CavController.Vda5050;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Robots.Version2;

/// <summary>
/// Robots of version 2 and their fleet manager, on the caller's clock. The two hear each other only through what the
/// caller passes on. For one thread at a time.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Floor(string fleetPrefix, string robotPrefix, RobotType type)
{
    public const long Step = 100;

    /// <summary>Metres that a robot's sensors look ahead.</summary>
    private const double Sight = 5;

    /// <summary>The cosine of the angle within which poor sensors see.</summary>
    private const double InLine = 0.9;

    private readonly Dictionary<string, (OrderRobot Robot, FleetDesk Desk)> members = [];

    public IEnumerable<(OrderRobot Robot, FleetDesk Desk)> Members => members.Values;

    /// <summary>Sensors see only a robot that is straight ahead and points the same way.</summary>
    internal bool HasPoorSensors { get; init; }

    /// <summary>The metres after which something other than its base stops a robot.</summary>
    internal Func<OrderRobot, double>? Barrier { get; set; }

    public IReadOnlyList<string> Filters =>
        [
            $"{fleetPrefix}/{RobotFleet.Manufacturer}/+/{RobotTopics.State}",
            $"{robotPrefix}/{RobotFleet.Manufacturer}/+/{RobotTopics.Order}",
            $"{robotPrefix}/{RobotFleet.Manufacturer}/+/{RobotTopics.InstantActions}",
        ];

    /// <param name="nextJob">See <see cref="FleetDesk"/>.</param>
    public (OrderRobot Robot, FleetDesk Desk) Add(
        string serial,
        LayoutNode start,
        RobotOptions options,
        Func<LayoutNode, Job?> nextJob
    ) => Add(serial, start, options, nextJob, fleetPrefix);

    /// <param name="prefix">That of its own fleet manager.</param>
    internal (OrderRobot Robot, FleetDesk Desk) Add(
        string serial,
        LayoutNode start,
        RobotOptions options,
        Func<LayoutNode, Job?> nextJob,
        string prefix
    )
    {
        var name = $"{RobotFleet.Manufacturer}/{serial}";
        return members[name] = (new(name, robotPrefix, start, type, options), new(name, prefix, start, nextJob));
    }

    public void Remove(OrderRobot robot) => members.Remove(robot.Name);

    /// <summary>Takes a message that the broker delivers.</summary>
    public void Receive(Message message)
    {
        if (
            RobotTopics.Split(message.Topic) is not var (prefix, maker, serial, leaf)
            || !members.TryGetValue($"{maker}/{serial}", out var member)
        )
        {
            return;
        }

        if (prefix == member.Desk.Prefix && leaf == RobotTopics.State)
            member.Desk.Receive(message);
        else if (prefix == robotPrefix && leaf != RobotTopics.State)
            member.Robot.Receive(message);
    }

    /// <summary>Moves everyone on by one <see cref="Step"/>.</summary>
    /// <returns>What the robots and the fleet manager publish.</returns>
    public List<Message> Move(long now)
    {
        var sent = new List<Message?>();
        foreach (var (robot, desk) in members.Values)
        {
            sent.AddRange([
                robot.Move(now, Step, Math.Min(RoomAheadOf(robot), Barrier?.Invoke(robot) ?? double.PositiveInfinity)),
                desk.Next(now),
            ]);
        }

        return [.. sent.OfType<Message>()];
    }

    /// <summary>Its sensors stop it behind any robot on its way.</summary>
    private double RoomAheadOf(OrderRobot robot)
    {
        var spacing = type.Length + RobotType.Following.Metres;
        var near = Members
            .Select(member => member.Robot)
            .Where(other => other != robot && other.Place.Distance(robot.Place) < Sight + spacing)
            .Where(other => !HasPoorSensors || Math.Cos(other.Heading - robot.Heading) > InLine)
            .ToList();
        var along = 0.0;
        foreach (var segment in InSightOf(robot, beyond: spacing))
        {
            if (near.Count == 0 || along > Sight + spacing)
                break;
            var onSegment = near.Where(other => segment.Distance(other.Place) < type.Width / 2);
            if (
                onSegment.Min(other => (double?)segment.P0.Distance(segment.ClosestPoint(other.Place)))
                is > 0
                    and var ahead
            )
            {
                return along + ahead - spacing;
            }

            along += segment.Length;
        }

        return double.PositiveInfinity;
    }

    /// <summary>Sensors look straight on past the last node.</summary>
    private static IEnumerable<LineSegment> InSightOf(OrderRobot robot, double beyond)
    {
        LineSegment? last = null;
        foreach (var segment in robot.WayAhead.Zip(robot.WayAhead.Skip(1), (from, to) => new LineSegment(from, to)))
        {
            last = segment.Length > 0 ? segment : last;
            yield return segment;
        }

        if (last is not null)
            yield return new(last.P1, last.PointAlong(1 + (beyond / last.Length)));
    }
}

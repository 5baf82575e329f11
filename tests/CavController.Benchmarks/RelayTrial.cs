using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using CavController.Lab.Traffic;
using NetTopologySuite.Geometries;

namespace CavController.Benchmarks;

/// <summary>The arrivals of a <see cref="RobotTrial"/>, as robots of version 2 behind the relay.</summary>
/// <param name="lastNode">Metres before the outline at which their last node lies.</param>
/// <param name="heartbeat">The most milliseconds between two states.</param>
internal sealed class RelayTrial(Intersection intersection, double lastNode, long heartbeat)
{
    private const long Start = 1_800_000_000_000;

    /// <summary>Metres between their nodes outside the zone.</summary>
    private const double NodeSpacing = 3;

    private readonly RobotType type = new(intersection.Vehicle.Length!.Value, intersection.Vehicle.Width!.Value);

    /// <returns>Each robot's wait in seconds.</returns>
    public List<double> Run(double volume, int seed, long duration = 3_600_000)
    {
        var perMovement = intersection.Movements.Select(_ => volume / intersection.Movements.Count);
        var outside = Demand.Poisson([.. perMovement], seed, duration).ToList();
        var site = new RelayedSite([intersection], Start);
        var floor = new Floor(RelayedSite.Fleet, RelayedSite.Robots, type);
        var driving = new List<Driving>();
        var waits = new List<double>();
        for (var now = Start; outside.Count + driving.Count > 0; now += Floor.Step)
        {
            if (now > Start + (10 * duration))
                throw new InvalidOperationException("The robots never got through.");

            foreach (
                var arrival in outside
                    .TakeWhile(one => Start + one.Time <= now)
                    .DistinctBy(one => intersection.LaneOf(one.Movement))
                    .ToList()
            )
            {
                if (TryAdd(floor, arrival) is { } robot && outside.Remove(arrival))
                    driving.Add(new(robot, arrival, now));
            }

            foreach (var one in driving.ToList())
            {
                one.SetOffOnceOrdered(now);
                if (one.Wait is null && HasLeft(one))
                    waits.Add((one.Wait = WaitOf(one, now)).Value);
                if (one.Wait is not null && one.Robot.WayAhead.Count() <= 2 && driving.Remove(one))
                    floor.Remove(one.Robot);
            }

            floor.Move(now).ForEach(message => site.Receive(message, now));
            site.Step(now).ForEach(floor.Receive);
        }

        return waits;
    }

    private bool HasLeft(Driving one)
    {
        var track = intersection.Movements[one.Arrival.Movement].Track!;
        return track.Locate(one.Robot.Place).Place > track.Length + (type.Length / 2);
    }

    /// <summary>A robot of version 3 comes into view at speed, so the time until the first order is not counted.</summary>
    private double WaitOf(Driving one, long now)
    {
        var movement = intersection.Movements[one.Arrival.Movement];
        var free = (movement.ZoneLength + movement.Track!.Length + type.Length) / movement.Speed;
        var taken = now - Start - one.Arrival.Time - (one.SetOffAt!.Value - one.AddedAt);
        return Math.Max(0, Milliseconds.ToSeconds(taken) - free);
    }

    /// <returns>Null if there is no room at the start of its lane.</returns>
    private OrderRobot? TryAdd(Floor floor, Arrival arrival)
    {
        var movement = intersection.Movements[arrival.Movement];
        var track = movement.Track!;
        var start = -movement.ZoneLength - (type.Length / 2);
        if (
            floor.Members.Any(other =>
                other.Robot.Place.Distance(track.At(start)) < type.Length + RobotType.Following.Metres
            )
        )
        {
            return null;
        }

        var before = Enumerable
            .Range(0, (int)((-start - lastNode) / NodeSpacing))
            .Select(i => -lastNode - (i * NodeSpacing));
        var after = Enumerable.Range(0, 4).Select(i => track.Length + lastNode + (i * NodeSpacing));
        var places = before
            .Append(start)
            .Order()
            .Select(place => track.At(place))
            .Concat(track.Path)
            .Concat(after.Select(place => track.At(place)));
        var nodes = places.Select(place => new LayoutNode($"{place}", Map: null, place)).ToList();
        var route = nodes.Zip(nodes.Skip(1), (from, to) =>
            new LayoutEdge(to.Id, from, to, new LineString([from.Place, to.Place]), Speed: null)
        );
        return floor
            .Add(arrival.Vehicle, nodes[0], new() { Heartbeat = heartbeat }, from =>
                from == nodes[0] ? new("order", [.. route]) : null
            )
            .Robot;
    }

    private sealed record Driving(OrderRobot Robot, Arrival Arrival, long AddedAt)
    {
        public long? SetOffAt { get; private set; }

        public double? Wait { get; set; }

        public void SetOffOnceOrdered(long now)
        {
            if (SetOffAt is not null || Robot.WayAhead.Count() == 1)
                return;
            SetOffAt = now;
            Robot.Speed = Robot.TopSpeed;
        }
    }
}

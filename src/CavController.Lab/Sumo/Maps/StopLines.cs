using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Sets each lane's stop line so far back that no vehicle from another lane sweeps over one that waits.
/// </summary>
internal static class StopLines
{
    /// <summary>Metres, as at SUMO's signals.</summary>
    public const double Least = 1;

    public const double Most = 20;

    private const double Step = 0.5;

    /// <summary>Metres of lane that a driver wants, to wait on it.</summary>
    private const double RoomToWait = 8;

    /// <summary>Drivers stop short of a box for cyclists, and may stop short of a lane that cannot hold them.</summary>
    public static double DriversStopShortBy(RoadNet net, RoadLane lane)
    {
        var withRoom = LaneChain
            .Before(net, lane)
            .Find(part => part.Lane.Junction is not null && part.End + part.Lane.Length > RoomToWait);
        return Math.Max(lane.StopOffset, withRoom.End);
    }

    /// <summary>The same, where a stop line that is set back is painted on the road for drivers too.</summary>
    public static double DriversStopShortBy(RoadNet net, RoadLane lane, StopLine line) =>
        Math.Max(DriversStopShortBy(net, lane), line.Distance > AtLamps(net, lane) ? line.Distance : 0);

    /// <summary>At lamps, a connected vehicle waits where the drivers do.</summary>
    public static double AtLamps(RoadNet net, RoadLane lane) =>
        Math.Min(Most, Least + (Step * Math.Ceiling(DriversStopShortBy(net, lane) / Step)));

    /// <summary>For a map that says nothing of who may use its lanes.</summary>
    public static List<Movement> SetBack(List<Movement> movements, ImportOptions options)
    {
        var sizes = options.Classes.Select(known => known.Traits.Over(options.Vehicle)).Append(options.Vehicle);
        List<DesignVehicle> bodies = [.. sizes.Select(BodyOf)];
        return SetBack(movements.ConvertAll(movement => new Way(movement, bodies, Scale: 1)));
    }

    /// <param name="links">They share their indices with the movements.</param>
    public static List<Movement> SetBack(List<Movement> movements, IReadOnlyList<RoadLink> links, ImportOptions options)
    {
        return SetBack([.. movements.Zip(links, WayOf)]);

        Way WayOf(Movement movement, RoadLink link)
        {
            var bodies = DesignVehicle.On(link, options.Fleet);
            bodies = link.IsRoad
                ? bodies.Append(BodyOf(options.Vehicle))
                : bodies.DefaultIfEmpty(DesignVehicle.Bicycle);
            return new(movement, [.. bodies], Math.Min(1, link.From.Scale));
        }
    }

    private static DesignVehicle BodyOf(Traits traits) => new(Class: "", traits.Length!.Value, traits.Width!.Value);

    private static List<Movement> SetBack(List<Way> ways)
    {
        var lines = ways.GroupBy(way => way.Movement.Lane)
            .ToDictionary(lane => lane.Key, lane => LineOf([.. lane], ways));
        return ways.ConvertAll(way =>
            way.Movement with
            {
                StopLine = way.Movement.StopLine! with { Distance = lines[way.Movement.Lane] },
            }
        );
    }

    private static double LineOf(List<Way> lane, List<Way> all)
    {
        var (waiting, _, scale) = lane[0];
        var least = waiting.StopLine!.Distance;
        var widest = lane.Max(way => way.Widest);
        var sweeps = (
            from way in all
            where way.Movement.Lane != waiting.Lane
            let width = Math.Min(widest, way.RoomBeside(waiting.Track!))
            from sweep in way.Sweeps
            select (Ground: sweep, Width: width)
        ).ToList();

        // The whole queue must be clear, and not its first vehicle alone.
        for (var distance = Most - Step; distance >= least; distance -= Step)
        {
            var front = -distance * scale;
            if (sweeps.Exists(one => one.Ground.FirstTouch(waiting.Track!, front, Step, one.Width) is not null))
                return distance + Step;
        }

        return least;
    }

    /// <param name="Scale">The share of a distance along its lane that lies on the ground.</param>
    private sealed record Way(Movement Movement, List<DesignVehicle> Bodies, double Scale)
    {
        public double Widest { get; } = Bodies.Max(body => body.Width);

        /// <summary>A long body cuts the corner most, and a short one keeps furthest out.</summary>
        public List<SweptGround> Sweeps =>
            field ??= [
                .. new[] { Bodies.Max(body => body.Length), Bodies.Min(body => body.Length) }
                    .Distinct()
                    .Select(length => new SweptGround(Movement.Track!, length, Widest)),
            ];

        /// <summary>
        /// The width that is left on another lane where the two run side by side. On lanes too narrow for two large
        /// vehicles, no stop line keeps those apart, so only what a turn adds to the sweep counts.
        /// </summary>
        public double RoomBeside(Track other)
        {
            const double Narrowest = 0.5;
            const double Spare = 0.05;
            var own = Movement.Track!;
            var longest = Bodies.Max(body => body.Length);
            double[] places = [-longest, own.Length + longest];
            var apart = places.Min(place => other.Locate(own.At(place)) is { Place: < 0 } near ? near.Aside : Most);
            return Math.Max(Narrowest, (2 * apart) - (Widest * (1 + (2 * Sweep.SideRoom))) - Spare);
        }
    }
}

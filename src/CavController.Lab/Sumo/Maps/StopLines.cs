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

    /// <summary>Metres before its stop line within which a real drive stops.</summary>
    public const double RoomBefore = 2;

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
        List<DesignVehicle> bodies = [.. options.KnownVehicles, DesignVehicle.Of(options.Vehicle)];
        return SetBack(movements, movements.ConvertAll(movement => new Way(movement.Lane, movement.Track!, bodies)));
    }

    /// <summary>
    /// A junction that keeps its lamps keeps the lines that its engineers drew, unless a known vehicle needs more. Drivers
    /// start late from a line that is far back, which costs much of each green.
    /// </summary>
    /// <param name="movements">They share their indices with the site's links.</param>
    /// <param name="notices">Told of each lane that is too short for the line that it needs.</param>
    public static List<Movement> SetBack(
        List<Movement> movements,
        RoadNet net,
        RoadSite site,
        ImportOptions options,
        List<string> notices
    )
    {
        var ways = site.Links.Select(link => Way.Along(link, options.Vehicle, VehiclesOn(link)));
        return [.. SetBack(movements, [.. ways]).Select(OnItsLane)];

        IEnumerable<DesignVehicle> VehiclesOn(RoadLink link) =>
            site.HasLamps ? options.KnownVehicles : options.KnownVehicles.Concat(DesignVehicle.On(link));

        // From before a fork, nobody could get into the lane without a grant, nor a grant without being in it.
        Movement OnItsLane(Movement movement, int index)
        {
            var room = Math.Floor(LaneChain.LengthInOneFile(net, site.Links[index].From) - RoomBefore);
            var (needed, possible) = (movement.StopLine!.Distance, Math.Max(room, movements[index].StopLine!.Distance));
            if (needed <= possible)
                return movement;

            var notice =
                FormattableString.Invariant($"Lane {movement.Lane} is too short for a stop line {needed} m back, ")
                + "so a long vehicle may sweep over one that waits on it.";
            if (!notices.Contains(notice))
                notices.Add(notice);
            return movement with { StopLine = movement.StopLine with { Distance = possible } };
        }
    }

    /// <summary>Metres, for the vehicles that the map admits.</summary>
    public static double Of(RoadLane lane, IEnumerable<RoadLink> links) =>
        LineOf(lane.Id, [.. links.Select(link => Way.Along(link, Traits.Default, DesignVehicle.On(link)))], Least);

    private static List<Movement> SetBack(List<Movement> movements, List<Way> ways)
    {
        var lines = movements
            .Zip(ways, (movement, way) => (way.Lane, Least: movement.StopLine!.Distance))
            .DistinctBy(line => line.Lane)
            .ToDictionary(line => line.Lane, line => LineOf(line.Lane, ways, line.Least));
        return
        [
            .. movements.Zip(ways, (one, way) =>
                one with
                {
                    StopLine = one.StopLine! with { Distance = lines[way.Lane] },
                }
            ),
        ];
    }

    private static double LineOf(string laneId, List<Way> all, double least)
    {
        var lane = all.FindAll(way => way.Lane == laneId);
        var waiting = lane[0];
        var widest = lane.Max(way => way.Widest);
        var usualWidth = lane.Max(way => way.Bodies[0].Width);
        var sweeps = (
            from way in all
            where way.Lane != laneId && way.Exit != laneId
            let width = Math.Min(widest, way.RoomBeside(waiting.Track, usualWidth))
            from sweep in way.Sweeps
            select (Ground: sweep, Width: width)
        ).ToList();

        // The whole queue must be clear, and not its first vehicle alone.
        for (var distance = Most - Step; distance >= least; distance -= Step)
        {
            var front = -distance * waiting.Scale;
            if (sweeps.Exists(one => one.Ground.FirstTouch(waiting.Track, front, Step, one.Width) is not null))
                return distance + Step;
        }

        return least;
    }

    /// <param name="Bodies">The commonest first.</param>
    /// <param name="Scale">The share of a distance along its lane that lies on the ground.</param>
    private sealed record Way(string Lane, Track Track, List<DesignVehicle> Bodies, double Scale = 1)
    {
        public static Way Along(RoadLink link, Traits usual, IEnumerable<DesignVehicle> others)
        {
            var commonest = link.IsCycleWay ? DesignVehicle.Bicycle : DesignVehicle.Of(usual);
            var admitted = others.Where(vehicle => link.Admits(vehicle.Class));
            return new(link.From.Id, link.Track, [commonest, .. admitted], Math.Min(1, link.From.Scale))
            {
                Exit = link.To.Id,
            };
        }

        /// <summary>The lane that it leads to. If that leads back to the site, those on it are only followed.</summary>
        public string? Exit { get; init; }

        public double Widest { get; } = Bodies.Max(body => body.Width);

        /// <summary>A long body cuts the corner most, and a short one keeps furthest out.</summary>
        public List<SweptGround> Sweeps =>
            field ??= [
                .. new[] { Bodies.Max(body => body.Length), Bodies.Min(body => body.Length) }
                    .Distinct()
                    .Select(length => new SweptGround(Track, length, Widest)),
            ];

        /// <summary>
        /// The width that is left on another lane where the two run side by side. On lanes too narrow for two large
        /// vehicles, no stop line keeps those apart, so only what a turn adds to the sweep counts.
        /// </summary>
        /// <param name="usualWidth">Of the commonest vehicle on that lane.</param>
        public double RoomBeside(Track other, double usualWidth)
        {
            const double Narrowest = 0.5;
            var longest = Bodies.Max(body => body.Length);

            // A map may draw an exit so close that not even a car fits beside it. One that waited there would keep a
            // vehicle from leaving the zone, so it waits further back than that one is long.
            var bareCar = usualWidth - (2 * Sweep.SideRoom * Widest);
            var besideExit = Math.Max(bareCar, RoomAt(Track.Length + longest, other));
            return Math.Max(Narrowest, Math.Min(RoomAt(-longest, other), besideExit));
        }

        private double RoomAt(double place, Track other)
        {
            const double Spare = 0.05;
            var apart = other.Locate(Track.At(place)) is { Place: < 0 } near ? near.Aside : Most;
            return (2 * apart) - (Widest * (1 + (2 * Sweep.SideRoom))) - Spare;
        }
    }
}

using CavController.Protocol;

namespace CavController.Commands.Drive;

/// <summary>A movement's line on the ground: its approach, its path and its exit. Metres, and radians from east.</summary>
internal sealed class Course
{
    /// <summary>How far the line is carried on straight past its exit: further than any vehicle is long.</summary>
    private const double BeyondExit = 120;

    /// <summary>Metres before and after the path over which the direction of a road is taken.</summary>
    private const double DirectionBase = 5;

    private readonly List<(double X, double Y)> points = [];

    /// <summary>Of each point, counted from the conflict zone's edge.</summary>
    private readonly List<double> places = [];

    /// <param name="movement">It must have a path.</param>
    public Course(MapMovement movement)
    {
        Movement = movement;
        Append(movement.Approach);
        Append([movement.Path![0]]);
        var entry = places[^1];
        Append(movement.Path);
        var wayAcross = places[^1] - entry;
        Append(movement.Exit);
        for (var i = 0; i < places.Count; i++)
            places[i] -= entry;

        // An approach may be drawn shorter than the way over which vehicles report.
        var missing = Math.Max(1, (Limits.Zones * movement.ZoneLength) + places[0]);
        points.Insert(0, Onward(points[1], points[0], missing));
        places.Insert(0, places[0] - missing);
        points.Add(Onward(points[^2], points[^1], BeyondExit));
        places.Add(places[^1] + BeyondExit);

        Bend = Math.IEEERemainder(DirectionAt(wayAcross + DirectionBase) - DirectionAt(-DirectionBase), Math.Tau);
    }

    public MapMovement Movement { get; }

    /// <summary>By how much it turns; positive to the left.</summary>
    public double Bend { get; }

    /// <summary>The nearest place among the stretches that pass a test.</summary>
    /// <param name="isPossible">Given a stretch's first place, its last, and its direction.</param>
    /// <returns>Its distance to the conflict zone, and how far aside the point lies: infinite if none passes.</returns>
    public (double Distance, double Aside, double Direction) Nearest(
        (double X, double Y) point,
        Func<double, double, double, bool> isPossible
    )
    {
        var nearest = (Distance: 0.0, Aside: double.PositiveInfinity, Direction: 0.0);
        for (var end = 1; end < points.Count; end++)
        {
            var from = points[end - 1];
            var length = places[end] - places[end - 1];
            var east = (points[end].X - from.X) / length;
            var north = (points[end].Y - from.Y) / length;
            var along = Math.Clamp(((point.X - from.X) * east) + ((point.Y - from.Y) * north), 0, length);
            var aside = double.Hypot(point.X - from.X - (along * east), point.Y - from.Y - (along * north));
            if (aside < nearest.Aside && isPossible(places[end - 1], places[end], Math.Atan2(north, east)))
                nearest = (-(places[end - 1] + along), aside, Math.Atan2(north, east));
        }

        return nearest;
    }

    private static (double X, double Y) Onward((double X, double Y) before, (double X, double Y) last, double metres)
    {
        var share = metres / double.Hypot(last.X - before.X, last.Y - before.Y);
        return (last.X + (share * (last.X - before.X)), last.Y + (share * (last.Y - before.Y)));
    }

    private double DirectionAt(double place)
    {
        var end = Math.Max(1, places.FindIndex(reached => reached >= place));
        return Math.Atan2(points[end].Y - points[end - 1].Y, points[end].X - points[end - 1].X);
    }

    private void Append(IReadOnlyList<IReadOnlyList<double>>? line)
    {
        foreach (var point in line ?? [])
        {
            var step = points.Count == 0 ? 0 : double.Hypot(point[0] - points[^1].X, point[1] - points[^1].Y);
            if (points.Count > 0 && step == 0)
                continue;
            places.Add(places.LastOrDefault() + step);
            points.Add((point[0], point[1]));
        }
    }
}

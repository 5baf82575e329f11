using System.Runtime.InteropServices;
using CavController.Lab.Sumo.Loop;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Judging;

/// <summary>
/// Cuts a site's ground into squares, and remembers who last stood on each. That gives the post-encroachment time and the
/// time to collision of any two bodies, whatever their paths. Seconds and metres.
/// </summary>
internal sealed class Footprints(Findings findings)
{
    private const double Side = 0.5;

    /// <summary>Two that pass further apart than this are not compared.</summary>
    public const double LongestEncroachment = 10;

    /// <summary>Stands in for zero in a divisor.</summary>
    private const double Tiny = 1e-6;

    private readonly Dictionary<long, Print> squares = [];

    /// <summary>Call it once a step for each body that is inside.</summary>
    public void Tread(Visit visit, long step, double time)
    {
        var body = visit.Trip.Body;
        var axis = body.Axis;
        var (front, length, half) = (axis.P0, Math.Max(Tiny, axis.Length), body.Width / 2);
        var (backX, backY) = ((axis.P1.X - front.X) / length, (axis.P1.Y - front.Y) / length);
        var (lastColumn, lastRow) = (SquareAt(axis.MaxX + half), SquareAt(axis.MaxY + half));
        for (var column = SquareAt(axis.MinX - half); column <= lastColumn; column++)
        {
            for (var row = SquareAt(axis.MinY - half); row <= lastRow; row++)
            {
                var (x, y) = ((column * Side) - front.X, (row * Side) - front.Y);
                var behindFront = (x * backX) + (y * backY);
                if (behindFront < 0 || behindFront > length || Math.Abs((x * backY) - (y * backX)) > half)
                    continue;

                ref var print = ref CollectionsMarshal.GetValueRefOrAddDefault(squares, KeyOf(column, row), out _);
                if (print.Visit is { } earlier && earlier != visit && !earlier.HasSharedLaneWith(visit))
                    Meet(print, new(visit, time - WithinStep(behindFront), body.Odometer - behindFront), step);
                var toRear = length - behindFront;
                print = new(visit, time + WithinStep(toRear), body.Odometer + toRear);
            }
        }

        double WithinStep(double metres) => Math.Min(ClosedLoop.StepSeconds, metres / Math.Max(Tiny, body.Speed));
    }

    private static int SquareAt(double place) => (int)Math.Round(place / Side);

    /// <summary>A site is far narrower than this many squares.</summary>
    private static long KeyOf(int column, int row) => (column * 1_000_003L) + row;

    /// <summary>
    /// Looks back for the moments at which the two, had they kept their speeds along their true paths, would have been on
    /// this square together.
    /// </summary>
    private static double? LeastTimeToCollision(Print left, Print reached, long step)
    {
        var (first, second) = (left.Visit!.Trip, reached.Visit!.Trip);
        double? least = null;
        for (var then = step - 1; second.MotionAt(then) is { } follower; then--)
        {
            if (first.MotionAt(then) is not { Speed: var speed } leader || leader.Odometer >= left.Odometer)
                continue;
            var firstLeaves = (left.Odometer - leader.Odometer) / Math.Max(Tiny, speed);
            var firstArrives = firstLeaves - (first.Body.Length / Math.Max(Tiny, speed));
            var secondArrives = (reached.Odometer - follower.Odometer) / Math.Max(Tiny, follower.Speed);
            var secondLeaves = secondArrives + (second.Body.Length / Math.Max(Tiny, follower.Speed));
            var together = Math.Max(0, Math.Max(firstArrives, secondArrives));
            if (together < Math.Min(firstLeaves, secondLeaves) && together < (least ?? Referee.LongestTimeToCollision))
                least = together;
        }

        return least;
    }

    private void Meet(Print left, Print reached, long step)
    {
        var (first, second) = (left.Visit!, reached.Visit!);
        var seconds = Math.Max(0, reached.Time - left.Time);
        if (first.Trip == second.Trip || seconds >= LongestEncroachment)
            return;

        if (!(seconds >= second.LeastEncroachment))
            second.LeastEncroachment = seconds;
        if (LeastTimeToCollision(left, reached, step) is { } course && !(course >= second.LeastTimeToCollision))
            second.LeastTimeToCollision = course;
        if (seconds >= findings.Closest?.Seconds)
            return;

        var names = $"{Ids.Quote(first.Trip.Body.Id)} and {Ids.Quote(second.Trip.Body.Id)}";
        var place = FormattableString.Invariant($"at {reached.Time:0.0} s in {Ids.Quote(second.Site)}");
        findings.Closest = (seconds, $"{names}, {place}");
    }

    /// <summary>When, and at what reading of its odometer, a body leaves a square or reaches it.</summary>
    private readonly record struct Print(Visit? Visit, double Time, double Odometer);
}

using CavController.Core;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// How vehicles without a grant get into their lanes. SUMO's own rules for that know nothing of a hold line.
/// </summary>
internal static class LaneChangeCourtesy
{
    /// <summary>Seconds that a vehicle stands waiting for another lane before it is taken to be boxed in.</summary>
    private const double Patience = 8;

    /// <summary>Metres a second.</summary>
    private const double Creep = 1;

    /// <summary>Metres before a line at which a vehicle that creeps up to it stops.</summary>
    private const double Short = 0.5;

    /// <summary>Within this many times the hold line's distance, a vehicle counts as standing at it.</summary>
    private const double AtHoldLine = 1.1;

    /// <summary>Metres that it adds to a gap for a change of lane.</summary>
    private const double SpareGap = 1;

    /// <summary>
    /// The share of its brakes with which it opens a gap. More would send a wave back into the junction behind.
    /// </summary>
    private const double Gently = 0.5;

    /// <summary>
    /// Whether one is ahead in a lane that the other takes, or must get into or out of it. One that is boxed in lets
    /// its neighbour go first.
    /// </summary>
    public static bool IsInTheWay(Approach ahead, Approach behind)
    {
        var target = ahead.Way.Lanes[0];
        if (behind.Way.Lanes.FirstOrDefault(lane => lane.Edge == target.Edge) is not { } taken)
            return false;
        if (IsBoxedIn(ahead) && behind.Way.Start != ahead.Way.Start && Gap(ahead, behind) < 0)
            return false;

        // Each sweeps the lanes from the one that it is on to the one that it must take. They meet if these overlap.
        var aheadIsOn = ahead.Way.Start.Index;
        var behindIsOn = taken == behind.Way.Lanes[0] ? behind.Way.Start.Index : taken.Index;
        return Math.Min(aheadIsOn, target.Index) <= Math.Max(behindIsOn, taken.Index)
            && Math.Min(behindIsOn, taken.Index) <= Math.Max(aheadIsOn, target.Index);
    }

    /// <param name="speed">What it would do on an empty road.</param>
    public static double Temper(double speed, Approach approach, IEnumerable<Approach> ahead)
    {
        // Two that stand side by side, each wanting the other's lane, are freed when the first rolls on over the hold
        // line.
        var isAtHoldLine = approach.Distance < (AtHoldLine * approach.Motion.HoldLine) + Short;
        if (IsBoxedIn(approach) && isAtHoldLine && ahead.All(other => other.IsCommitted))
            speed = Math.Min(Creep, StoppingWithin(approach.Distance, approach));
        if (approach.Way.GivesWayLast && approach.Vehicle.Lane == approach.Way.Start)
            speed = Math.Min(speed, KeepingClear(approach, ahead));
        var needGap = ahead.Where(other => !other.IsEarly && (other.Way.ChangeTo ?? approach.Way.ChangeTo) is not null);
        return needGap.Select(other => MakingRoomFor(other, approach)).Append(speed).Min();
    }

    /// <summary>
    /// The speed for a vehicle that has just been set down: slow enough to stop at the hold line. But one that is close
    /// behind it must be able to stop too, so it may start faster, and then stop past the hold line.
    /// </summary>
    public static double StartingSpeed(Approach approach, IEnumerable<Approach> others)
    {
        var braking = approach.Vehicle.Braking;
        var followers = others.Where(other =>
            other.Distance > approach.Distance
            && other.Way.Link.From.Edge == approach.Way.Link.From.Edge
            && IsInTheWay(approach, other)
        );
        var halfWayToHoldLine = (approach.Distance - approach.Motion.HoldLine) / 2;
        var wanted = followers
            .Select(behind => WayToStop(behind) - Gap(approach, behind))
            .Append(halfWayToHoldLine)
            .Max();
        var stopsWithin = Math.Max(0, Math.Min(wanted, approach.Distance - approach.Vehicle.Length));
        return Math.Min(approach.Vehicle.Speed, Math.Sqrt(2 * braking * stopsWithin));
    }

    /// <summary>With a second to react.</summary>
    private static double WayToStop(Approach approach) =>
        approach.Motion.BrakingDistance(approach.Vehicle.Speed) + approach.Vehicle.Speed;

    private static bool IsBoxedIn(Approach approach) =>
        approach.Way.ChangeTo is not null && !approach.IsEarly && approach.Vehicle.SecondsCrawling > Patience;

    private static double Gap(Approach ahead, Approach behind) =>
        behind.Distance - ahead.Distance - ahead.Vehicle.Length - behind.Vehicle.MinGap;

    private static double StoppingWithin(double distance, Approach approach) =>
        Math.Sqrt(approach.Vehicle.Braking * Math.Max(0, distance - Short));

    /// <summary>Following one in another lane as if it were in ours opens the gap for a change of lane.</summary>
    private static double MakingRoomFor(Approach ahead, Approach approach)
    {
        var braking = approach.Vehicle.Braking;
        var gap = Gap(ahead, approach) - SpareGap;

        // Krauss's safe speed, with a second to react.
        var square = (braking * braking) + (ahead.Vehicle.Speed * ahead.Vehicle.Speed) + (2 * braking * gap);
        var safe = Math.Sqrt(Math.Max(0, square)) - braking;
        var afterGentleBraking = approach.Vehicle.Speed - (Gently * braking * ClosedLoop.Step / Milliseconds.PerSecond);
        return Math.Max(safe, afterGentleBraking);
    }

    /// <summary>A vehicle from a side road must not pull out only to stand across the main road.</summary>
    private static double KeepingClear(Approach approach, IEnumerable<Approach> ahead)
    {
        var last = approach.Way.Link.From;
        var queue = ahead
            .Where(other =>
                other.Way.Link.From.Edge == last.Edge && (other.Way.Link.From == last || !other.Way.IsClear)
            )
            .Where(other => !other.IsCommitted || other.Vehicle.Speed < ExitRoom.Queueing)
            .Sum(other => other.Vehicle.Length + other.Vehicle.MinGap);
        var toLine = approach.Way.Start.Length - approach.Vehicle.LanePosition;
        var fitsBehindQueue = queue == 0 || queue + approach.Motion.HoldLine < last.Length;
        var cannotStop = approach.Motion.BrakingDistance(approach.Vehicle.Speed) > toLine;
        return fitsBehindQueue || cannotStop ? double.PositiveInfinity : StoppingWithin(toLine, approach);
    }
}

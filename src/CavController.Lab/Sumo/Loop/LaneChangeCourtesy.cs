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
        if (IsBoxedIn(ahead) && behind.Way.Start != ahead.Way.Start && behind.GapTo(ahead) < 0)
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
        var isAtHoldLine = approach.Distance < (AtHoldLine * approach.Motion.HoldLine) + Approach.ShortOfLine;
        if (IsBoxedIn(approach) && isAtHoldLine && ahead.All(other => other.IsCommitted))
            speed = Math.Min(Creep, approach.SpeedToStopWithin(approach.Distance));
        if (approach.Way.GivesWayLast && approach.Vehicle.Lane == approach.Way.Start)
            speed = Math.Min(speed, SideRoad.SpeedToKeepClear(approach, ahead));
        var needGap = ahead.Where(other => !other.IsEarly && (other.Way.ChangeTo ?? approach.Way.ChangeTo) is not null);
        return needGap.Select(other => MakingRoomFor(other, approach)).Append(speed).Min();
    }

    private static bool IsBoxedIn(Approach approach) =>
        approach.Way.ChangeTo is not null && !approach.IsEarly && approach.Vehicle.SecondsCrawling > Patience;

    /// <summary>Following one in another lane as if it were in ours opens the gap for a change of lane.</summary>
    private static double MakingRoomFor(Approach ahead, Approach approach)
    {
        var braking = approach.Vehicle.Braking;
        var gap = approach.GapTo(ahead) - SpareGap;

        // Krauss's safe speed, with a second to react.
        var square = (braking * braking) + (ahead.Vehicle.Speed * ahead.Vehicle.Speed) + (2 * braking * gap);
        var safe = Math.Sqrt(Math.Max(0, square)) - braking;
        var afterGentleBraking = approach.Vehicle.Speed - (Gently * braking * ClosedLoop.Step / Milliseconds.PerSecond);
        return Math.Max(safe, afterGentleBraking);
    }
}

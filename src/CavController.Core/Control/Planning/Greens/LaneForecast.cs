namespace CavController.Core.Control.Planning.Greens;

/// <summary>
/// How far one lane has been served, in one sequence of stages. Those who are known leave one by one, and those who are
/// only expected as an even stream. Times are seconds from now.
/// </summary>
internal struct LaneForecast(PlannedLane lane)
{
    /// <summary>What a vehicle loses by a stop, on top of its wait.</summary>
    private const double CostOfStop = 3;

    /// <summary>A lane has the zone for part of the time, so each in its queue holds the next up by so many headways.</summary>
    private const double HeadwaysInQueue = 2;

    /// <summary>Its first known user that has not left.</summary>
    private int next;

    /// <summary>Those of its stream that arrive until then have left.</summary>
    private double streamServedUntil = lane.FlowFrom;

    public readonly PlannedLane Lane => lane;

    /// <summary>Null once all who are known have left.</summary>
    public readonly PlannedUser? First => next < lane.Users.Length ? lane.Users[next] : null;

    /// <summary>Nobody leaves it before this.</summary>
    public double FreeFrom { get; private set; } = lane.FreeFrom;

    /// <summary>The weighted delay of those who have left.</summary>
    public double Delay { get; private set; }

    public void LetFirstIn(double entry, double headway)
    {
        Delay += DelayOf(lane.Users[next++], entry);
        FreeFrom = entry + headway;
    }

    /// <returns>How many of its stream had to wait, and leave in this time.</returns>
    public double LetStreamIn(double from, double until, double headway)
    {
        const double LeastGain = 0.2;
        if (until <= from)
            return 0;

        // Each vehicle that leaves has waited less than the one before it, by this much.
        var gain = Math.Max(LeastGain, (1 / lane.Flow) - headway);
        var firstWait = Math.Max(0, from - streamServedUntil);
        var waiting = firstWait / gain;
        var leaving = Math.Min(waiting, (until - from) / headway);
        Delay += leaving * (firstWait - (leaving * gain / 2) + Math.Min(firstWait, CostOfStop));
        streamServedUntil =
            leaving < waiting ? streamServedUntil + (leaving / lane.Flow) : Math.Max(streamServedUntil, until);
        FreeFrom = from + (leaving * headway);
        return leaving;
    }

    /// <summary>The weight of those who will be waiting at a time. Those who come later count for a little.</summary>
    public readonly double WaitingAt(double time)
    {
        const double WeightOfLater = 0.02;
        var weight = lane.Flow * Math.Max(WeightOfLater, time - streamServedUntil);
        foreach (var user in lane.Users.AsSpan(next))
            weight += user.Arrival < time ? user.Weight : WeightOfLater;
        return weight;
    }

    /// <summary>A guess at the weighted delay of those who are left, if the first of them goes at a time.</summary>
    public readonly double DelayOfRest(double time)
    {
        var leavesAt = Math.Max(FreeFrom, time);
        var apart = lane.Headway * HeadwaysInQueue;
        var delay = 0.0;
        foreach (var user in lane.Users.AsSpan(next))
        {
            delay += DelayOf(user, leavesAt);
            leavesAt += apart;
        }

        var queuingFor = Math.Max(0, leavesAt - streamServedUntil);
        var meanWait = queuingFor * (1 + (lane.Flow * apart)) / 2;
        return delay + (lane.Flow * queuingFor * (meanWait + CostOfStop));
    }

    /// <summary>One who stands already has paid for its stop.</summary>
    private static double DelayOf(PlannedUser user, double entry)
    {
        var wait = Math.Max(0, entry - user.Arrival);
        return user.Weight * (wait + (user.Arrival > 0 ? Math.Min(wait, CostOfStop) : 0));
    }
}

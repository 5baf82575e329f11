namespace CavController.Lab.Sumo.Loop;

/// <summary>How vehicles without a grant get into their lanes. SUMO's own rules for that know nothing of a hold line.</summary>
internal static class Manners
{
    /// <summary>Seconds that a vehicle stands waiting for another lane before it is taken to be boxed in.</summary>
    private const double Patience = 8;

    /// <summary>Metres a second, and the metres before a line at which a vehicle that creeps up to it stops.</summary>
    private const double Creep = 1, Short = 0.5;

    /// <summary>The share of its brakes with which it opens a gap. More would send a wave back into the junction behind.</summary>
    private const double Gently = 0.5;

    /// <summary>Whether one is ahead in a lane that the other takes, or must get into or out of it. One that is boxed in lets its neighbour go first.</summary>
    public static bool IsInTheWay(Visit ahead, Visit behind)
    {
        if (ahead.Way.Lanes[0] is var lane && behind.Way.Lanes.FirstOrDefault(l => l.Edge == lane.Edge) is not { } taken)
            return false;
        if (IsBoxedIn(ahead) && behind.Way.Start != ahead.Way.Start && Gap(ahead, behind) < 0)
            return false;
        var (own, other) = (ahead.Way.Start.Index, taken == behind.Way.Lanes[0] ? behind.Way.Start.Index : taken.Index);
        return Math.Min(own, lane.Index) <= Math.Max(other, taken.Index) && Math.Min(other, taken.Index) <= Math.Max(own, lane.Index);
    }

    /// <param name="speed">What it would do on an empty road.</param>
    public static double Temper(double speed, Visit visit, IEnumerable<Visit> ahead)
    {
        // Two that stand side by side, each wanting the other's lane, are freed when the first rolls on over the hold line.
        if (IsBoxedIn(visit) && visit.Distance < 1.1 * visit.Motion.HoldLine + Short && ahead.All(other => other.IsCommitted))
            speed = Math.Min(Creep, StoppingWithin(visit.Distance, visit));
        if (visit.Way.GivesWayLast && visit.Vehicle.Lane == visit.Way.Start)
            speed = Math.Min(speed, KeepingClear(visit, ahead));
        return ahead.Where(other => !other.IsEarly && (other.Way.ChangeTo ?? visit.Way.ChangeTo) is not null).Select(other => MakingRoomFor(other, visit)).Append(speed).Min();
    }

    /// <summary>Slow enough to stop at the hold line. With another close behind, it takes what it must of the way beyond that line.</summary>
    public static double StartingSpeed(Visit visit, IEnumerable<Visit> others)
    {
        var braking = visit.Vehicle.Braking;
        var wanted = others.Where(other => other.Distance > visit.Distance && other.Way.Link.From.Edge == visit.Way.Link.From.Edge && IsInTheWay(visit, other))
            .Select(behind => behind.Motion.BrakingDistance(behind.Vehicle.Speed) + behind.Vehicle.Speed - Gap(visit, behind)).Append((visit.Distance - visit.Motion.HoldLine) / 2).Max();
        return Math.Min(visit.Vehicle.Speed, Math.Sqrt(2 * braking * Math.Max(0, Math.Min(wanted, visit.Distance - visit.Vehicle.Length))));
    }

    private static bool IsBoxedIn(Visit visit) => visit.Way.ChangeTo is not null && !visit.IsEarly && visit.Vehicle.SecondsCrawling > Patience;

    private static double Gap(Visit ahead, Visit behind) => behind.Distance - ahead.Distance - ahead.Vehicle.Length - behind.Vehicle.MinGap;

    private static double StoppingWithin(double distance, Visit visit) => Math.Sqrt(visit.Vehicle.Braking * Math.Max(0, distance - Short));

    /// <summary>Following one in another lane as if it were in ours opens the gap for a change of lane.</summary>
    private static double MakingRoomFor(Visit ahead, Visit visit)
    {
        var braking = visit.Vehicle.Braking;
        var safe = Math.Sqrt(Math.Max(0, (braking * braking) + (ahead.Vehicle.Speed * ahead.Vehicle.Speed) + (2 * braking * (Gap(ahead, visit) - 1)))) - braking;
        return Math.Max(safe, visit.Vehicle.Speed - (Gently * braking * ClosedLoop.Step / 1000));
    }

    /// <summary>A vehicle from a side road must not pull out only to stand across the main road.</summary>
    private static double KeepingClear(Visit visit, IEnumerable<Visit> ahead)
    {
        var last = visit.Way.Link.From;
        var queue = ahead.Where(other => other.Way.Link.From.Edge == last.Edge && (other.Way.Link.From == last || !other.Way.IsClear))
            .Where(other => !other.IsCommitted || other.Vehicle.Speed < ExitRoom.Queueing).Sum(other => other.Vehicle.Length + other.Vehicle.MinGap);
        var toLine = visit.Way.Start.Length - visit.Vehicle.LanePosition;
        return queue == 0 || queue + visit.Motion.HoldLine < last.Length || visit.Motion.BrakingDistance(visit.Vehicle.Speed) > toLine ? double.PositiveInfinity : StoppingWithin(toLine, visit);
    }
}

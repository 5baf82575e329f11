namespace CavController.Lab.Sumo.Loop;

/// <summary>How a vehicle starts when SUMO sets it down near a junction.</summary>
internal static class Departure
{
    /// <summary>Seconds before a follower brakes.</summary>
    private const double Reaction = 1;

    /// <summary>
    /// The speed for a vehicle that has just been set down: slow enough to stop at the hold line. But one that is close
    /// behind it must be able to stop too, so it may start faster, and then stop past the hold line.
    /// </summary>
    public static double SpeedFor(Approach approach, IEnumerable<Approach> others)
    {
        var braking = approach.Vehicle.Braking;
        var followers = others.Where(other =>
            other.Distance > approach.Distance
            && other.Way.Link.From.Edge == approach.Way.Link.From.Edge
            && LaneChangeCourtesy.IsInTheWay(approach, other)
        );
        var halfWayToHoldLine = (approach.Distance - approach.Motion.HoldLine) / 2;
        var wanted = followers
            .Select(behind => WayToStop(behind) - behind.GapTo(approach))
            .Append(halfWayToHoldLine)
            .Max();
        var stopsWithin = Math.Max(0, Math.Min(wanted, approach.Distance - approach.Vehicle.Length));
        return Math.Min(approach.Vehicle.Speed, Math.Sqrt(2 * braking * stopsWithin));
    }

    private static double WayToStop(Approach approach) =>
        approach.Motion.BrakingDistance(approach.Vehicle.Speed) + (approach.Vehicle.Speed * Reaction);
}

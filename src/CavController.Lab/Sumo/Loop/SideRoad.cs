namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle from a side road must not pull out only to stand across the main road.</summary>
internal static class SideRoad
{
    public static double SpeedToKeepClear(Approach approach, IEnumerable<Approach> ahead)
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
        return fitsBehindQueue || cannotStop ? double.PositiveInfinity : approach.SpeedToStopWithin(toLine);
    }
}

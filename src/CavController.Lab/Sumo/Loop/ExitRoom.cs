using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>What a vehicle sees of the lane beyond the junction. It does not ask to go in if it could not get out.</summary>
internal static class ExitRoom
{
    /// <summary>Metres a second below which a vehicle is taken for the end of a queue.</summary>
    public const double Queueing = 2;

    /// <param name="onExit">The vehicles on its exit lane.</param>
    /// <param name="others">All who approach or cross the junction.</param>
    public static bool Suffices(Visit visit, IEnumerable<SumoVehicle> onExit, IEnumerable<Visit> others, RoadNet net)
    {
        var exit = visit.Way.Link.To;
        var queueEnd = onExit.Where(v => v.Speed < Queueing).Select(v => v.LanePosition - v.Length - v.MinGap).DefaultIfEmpty(double.PositiveInfinity).Min();
        var room = net.MayHaveToStopAtEndOf(exit) ? Math.Min(queueEnd, exit.Length) : queueEnd;
        if (double.IsPositiveInfinity(room))
            return true;

        var entry = visit.Crossing?.Grant?.EntryTime ?? long.MaxValue;
        var before = others.Where(o => o != visit && o.Way.Link.To == exit && o.IsCommitted && !(o.Crossing?.Grant?.EntryTime > entry)).Select(o => o.Vehicle)
            .Union(onExit.Where(v => v.LanePosition <= room)).ToList();

        // It must be able to keep its speed until its rear is out. A lane too short for that takes one at a time.
        var needed = visit.Vehicle.Length + visit.Motion.BrakingDistance(visit.Motion.CrossingSpeed) + visit.Motion.CrossingSpeed;
        return room - before.Sum(v => v.Length + v.MinGap) >= Math.Min(needed, exit.Length);
    }
}

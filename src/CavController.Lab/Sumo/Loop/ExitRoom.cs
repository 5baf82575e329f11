using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>What a vehicle sees of the lane beyond the junction. It does not ask to go in if it could not get out.</summary>
internal static class ExitRoom
{
    /// <summary>Metres a second below which a vehicle is taken for the end of a queue.</summary>
    public const double Queueing = 2;

    /// <summary>Seconds: before its last chance to stop, that a follower keeps behind its leader, and for which braking is taken to go on.</summary>
    private const double LastSeconds = 0.5, Reaction = 1, Foresight = 1.5;

    /// <summary>Seconds of its way by which the room may fall short. That much hardly slows it, and to give up a grant is dear.</summary>
    private const double Shortfall = 1.5;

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

    /// <summary>Whether slow traffic beyond the junction would make it brake inside, and so leave late. Asked in its last seconds before it can no longer stop.</summary>
    public static bool WouldHinder(Visit visit, IEnumerable<SumoVehicle> onExit, IEnumerable<Visit> others)
    {
        var (vehicle, motion, grant) = (visit.Vehicle, visit.Motion, visit.Crossing?.Grant);
        var toSpare = visit.Distance - motion.BrakingDistance(vehicle.Speed) - (2 * vehicle.Speed * ClosedLoop.Step / 1000);
        if (grant?.Speed is not { } speed || toSpare < 0 || toSpare > LastSeconds * vehicle.Speed)
            return false;

        var untilOut = motion.SecondsToCover(visit.Distance, vehicle.Speed) + ((visit.Way.Link.Length + vehicle.Length) / speed);
        var crossing = others.Where(o => o != visit && o.Way.Link.To == visit.Way.Link.To && o.Crossing?.Grant?.EntryTime < grant.EntryTime).Select(o => o.Vehicle).Except(onExit).ToList();
        return onExit.Where(slow => slow.Speed < speed && !slow.IsSpeedingUp).Any(slow =>
        {
            // One that brakes is taken at the speed that it is heading for.
            var pace = Math.Max(Math.Min(slow.Speed, Queueing), slow.Speed + (Math.Min(0, slow.SpeedChange) * Foresight));
            var file = crossing.Concat(onExit.Where(v => v.LanePosition < slow.LanePosition)).Sum(v => v.Length + v.MinGap + (pace * Reaction));
            var end = slow.LanePosition + (pace * untilOut) - slow.Length - vehicle.MinGap - file;
            return end < vehicle.Length + (speed * (Reaction - Shortfall)) + motion.BrakingDistance(speed) - motion.BrakingDistance(pace);
        });
    }
}

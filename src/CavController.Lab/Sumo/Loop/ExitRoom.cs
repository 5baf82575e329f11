using CavController.Core;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// What a vehicle sees of the lane beyond the junction. It does not ask to go in if it could not get out.
/// </summary>
internal static class ExitRoom
{
    /// <summary>Metres a second below which a vehicle is taken for the end of a queue.</summary>
    public const double Queueing = 2;

    /// <summary>Seconds before its last chance to stop in which it looks at the exit again.</summary>
    private const double LastSeconds = 0.5;

    /// <summary>Seconds that a follower keeps behind its leader.</summary>
    private const double Reaction = 1;

    /// <summary>Seconds for which braking is taken to go on.</summary>
    private const double Foresight = 1.5;

    /// <summary>
    /// Seconds of its way by which the room may fall short. That much hardly slows it, and to give up a grant is dear.
    /// </summary>
    private const double Shortfall = 1.5;

    /// <param name="onExit">The vehicles on its exit lane.</param>
    /// <param name="others">All who approach or cross the junction.</param>
    public static bool Suffices(
        Approach approach,
        IEnumerable<SumoVehicle> onExit,
        IEnumerable<Approach> others,
        RoadNet net
    )
    {
        var exit = approach.Way.Link.To;
        var queueEnd = onExit
            .Where(vehicle => vehicle.Speed < Queueing)
            .Select(vehicle => vehicle.LanePosition - vehicle.Length - vehicle.MinGap)
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();
        var room = net.MayHaveToStopAtEndOf(exit) ? Math.Min(queueEnd, exit.Length) : queueEnd;
        if (double.IsPositiveInfinity(room))
            return true;

        var entry = approach.Crossing?.Grant?.EntryTime ?? long.MaxValue;
        var goingFirst = BoundForSameExit(approach, others)
            .Where(other => other.IsCommitted && !(other.Crossing?.Grant?.EntryTime > entry));
        var before = goingFirst
            .Select(other => other.Vehicle)
            .Union(onExit.Where(vehicle => vehicle.LanePosition <= room));

        // It must be able to keep its speed until its rear is out. A lane too short for that takes one at a time.
        var needed =
            approach.Vehicle.Length
            + approach.Motion.BrakingDistance(approach.Motion.CrossingSpeed)
            + (approach.Motion.CrossingSpeed * Reaction);
        return room - before.Sum(vehicle => vehicle.Length + vehicle.MinGap) >= Math.Min(needed, exit.Length);
    }

    /// <summary>
    /// Whether slow traffic beyond the junction would make it brake inside, and so leave late. Asked in its last
    /// seconds before it can no longer stop.
    /// </summary>
    public static bool WouldHinder(Approach approach, IEnumerable<SumoVehicle> onExit, IEnumerable<Approach> others)
    {
        var vehicle = approach.Vehicle;
        var motion = approach.Motion;
        var grant = approach.Crossing?.Grant;
        var twoSteps = 2 * vehicle.Speed * ClosedLoop.Step / Milliseconds.PerSecond;
        var toSpare = approach.Distance - motion.BrakingDistance(vehicle.Speed) - twoSteps;
        if (grant?.Speed is not { } speed || toSpare < 0 || toSpare > LastSeconds * vehicle.Speed)
            return false;

        var untilOut =
            motion.SecondsToCover(approach.Distance, vehicle.Speed)
            + ((approach.Way.Link.Length + vehicle.Length) / speed);
        var goingFirst = BoundForSameExit(approach, others)
            .Where(other => other.Crossing?.Grant?.EntryTime < grant.EntryTime);
        var stillCrossing = goingFirst.Select(other => other.Vehicle).Except(onExit).ToList();
        return onExit
            .Where(slow => slow.Speed < speed && !slow.IsSpeedingUp)
            .Any(slow =>
            {
                // One that brakes is taken at the speed that it is heading for.
                var pace = Math.Max(
                    Math.Min(slow.Speed, Queueing),
                    slow.Speed + (Math.Min(0, slow.SpeedChange) * Foresight)
                );
                var between = stillCrossing.Concat(onExit.Where(other => other.LanePosition < slow.LanePosition));
                var lengthOfFile = between.Sum(other => other.Length + other.MinGap + (pace * Reaction));
                var roomWhenOut = slow.LanePosition + (pace * untilOut) - slow.Length - vehicle.MinGap - lengthOfFile;
                var needed =
                    vehicle.Length
                    + (speed * (Reaction - Shortfall))
                    + motion.BrakingDistance(speed)
                    - motion.BrakingDistance(pace);
                return roomWhenOut < needed;
            });
    }

    private static IEnumerable<Approach> BoundForSameExit(Approach approach, IEnumerable<Approach> others) =>
        others.Where(other => other != approach && other.Way.Link.To == approach.Way.Link.To);
}

using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Turns the vehicle library's guidance into SUMO's terms.</summary>
internal static class Actuators
{
    // Speed modes. In each, SUMO keeps to its car-following and to the vehicle's limits.
    public const int ObeysAll = 31;
    private const int LooksIntoJunctions = 7;
    private const int FollowsOnly = 39;
    private const int FollowsAndHeedsRed = 55;

    // Lane change modes. In each, SUMO takes only a safe gap, and steers back to the middle of the lane.
    public const int ChangesFreely = 1621;
    private const int ChangesForRouteOrSpeed = 1553;
    private const int KeepsLane = 1792;

    /// <summary>The one mode in which SUMO does not look for a gap.</summary>
    private const int ChangesAsTold = 1024;

    /// <summary>Seconds, inside a site.</summary>
    private const double LongestWaitToChange = 3;

    /// <summary>Set as its speed, this leaves the speed to SUMO.</summary>
    public const double OwnSpeed = -1;

    /// <summary>How early SUMO begins to brake for a red lamp.</summary>
    private const double ReactionSeconds = 1;

    public static void Apply(Guidance guidance, SumoVehicle vehicle)
    {
        vehicle.KeepGapAtRest(guidance.GapAtRest);
        if (vehicle.SignalsInto is { } lane && guidance.Kind != GuidanceKind.Cross)
            vehicle.ChangeLane(lane.Index);

        if (guidance.KeepsLane && vehicle.IsBetweenLanes && vehicle.Approaches is [{ Distance: > 0 }, ..])
            vehicle.SteerToMiddleOfLane();

        var inside = vehicle.Approaches.Find(approach => approach is { Distance: <= 0, DistanceToExit: > 0 });
        var innerChange = inside is null || vehicle.Lane is null ? null : InnerLaneChange.Of(inside);
        var speed = SpeedOn(guidance, vehicle);
        if (guidance.Kind == GuidanceKind.OwnWay)
        {
            var isHeldForItsLane =
                vehicle.Approaches is [{ Way.ChangeTo: not null }, ..]
                && guidance.Speed <= vehicle.Speed + SumoBody.Standing;
            var isLimited = guidance.Acceleration is not null && (!StopsByItself(vehicle) || isHeldForItsLane);
            var keepsLane = guidance.KeepsLane && innerChange is null;
            vehicle.Drive(isLimited ? speed : OwnSpeed, ObeysAll, keepsLane ? KeepsLane : ChangesFreely);
            return;
        }

        var laneChanges = guidance.KeepsLane ? KeepsLane : ChangesForRouteOrSpeed;
        if (innerChange is not null)
        {
            vehicle.ChangeLane(innerChange.To.Index);
            laneChanges = MustForce(innerChange, inside!) ? ChangesAsTold : laneChanges;
        }

        vehicle.Drive(Math.Max(0, speed), SpeedModeOf(vehicle), laneChanges);
    }

    /// <summary>
    /// What the library asks for passes through the drive. SUMO's car-following stands for the vehicle's own, and acts at
    /// once, as it does under SUMO's controls.
    /// </summary>
    private static double SpeedOn(Guidance guidance, SumoVehicle vehicle)
    {
        if (vehicle.RealDrive is not { } drive)
            return guidance.Speed;
        if (!vehicle.HasSpeedAsSet)
            drive.Overrule(vehicle.SpeedChange);
        return drive.Move(guidance.Acceleration ?? vehicle.SpeedChange, vehicle.Speed, ClosedLoop.StepSeconds);
    }

    /// <summary>A red lamp stops it in the same place, and leaves it free to slow down for a change of lane.</summary>
    /// <remarks>SUMO does not always brake for it in time, so the last chance to stop is the library's.</remarks>
    private static bool StopsByItself(SumoVehicle vehicle)
    {
        if (vehicle.RealDrive is not null || vehicle.Approaches is not [var next, ..])
            return false;

        var showsRed = next is { Way.Link.Signal: not null, Lamp: null or Aspect.Red };
        var isSumosLine = next.HoldLine <= StopLines.Least;
        var wayToStop = vehicle.BrakingDistance + (vehicle.Speed * ClosedLoop.StepSeconds);
        var hasTime = vehicle.Speed < SumoBody.Standing || next.Distance - next.HoldLine > wayToStop;
        return showsRed && isSumosLine && hasTime;
    }

    /// <summary>Right of way is ours at our own junctions, and SUMO's at all others.</summary>
    private static int SpeedModeOf(SumoVehicle vehicle)
    {
        foreach (var approach in vehicle.Approaches)
        {
            if (approach.DistanceToExit <= 0)
                continue;
            if (approach.Distance > 0 && !approach.IsLinedUp)
                break;

            var wayToStop = (vehicle.Speed * ReactionSeconds) + vehicle.BrakingDistance;
            var wouldBrakeForRed = approach.Distance < wayToStop + approach.HoldLine;
            var isGranted = approach.Crossing?.State == CrossingState.Granted;
            if (vehicle.Odometer > approach.Way.AloneFrom)
            {
                // SUMO's drivers give way to anybody who ignores a red lamp, even to one who stands.
                var isInNoHurry = !wouldBrakeForRed || vehicle.Speed < SumoBody.Standing;
                var waitsAmongDrivers = approach is { Junction.Cabinet: not null, Distance: > 0 } && !isGranted;
                return waitsAmongDrivers && isInNoHurry ? FollowsAndHeedsRed : FollowsOnly;
            }

            // It is on the main road, so this frees it only from our red lamp. That matters once it would brake for it.
            return wouldBrakeForRed && isGranted ? LooksIntoJunctions : ObeysAll;
        }

        return ObeysAll;
    }

    /// <summary>SUMO refuses the change for anybody who stands in the next junction, where right of way is ours.</summary>
    private static bool MustForce(InnerLaneChange change, Approach own)
    {
        var others = own.Junction.Inside.Concat(own.Junction.RollingIn).Where(other => other.Vehicle != own.Vehicle);
        return own.Vehicle.SecondsStanding >= LongestWaitToChange
            && !others.Any(other => change.IsBarredBy(other.Vehicle, other.Way.Stretches));
    }
}

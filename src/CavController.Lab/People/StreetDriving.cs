using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.People;

/// <summary>How anyone drives by themselves on a <see cref="MixedStreet"/>. Each speed is a limit for the next step.</summary>
internal sealed class StreetDriving(StreetLayout layout, Func<int, Aspect?> lampOf)
{
    /// <summary>Seconds of free road beyond its own crossing that a driver wants, to turn across others.</summary>
    private const double Gap = 2;

    private const double Standing = 0.1;

    private readonly Intersection intersection = layout.Intersection;
    private readonly ILookup<int, int> priorities = layout.Intersection.Signals!.GiveWays.ToLookup(
        pair => pair.Movement,
        pair => pair.To
    );

    public double Acceleration => intersection.Vehicle.Acceleration!.Value;

    public double Braking => intersection.Vehicle.Braking!.Value;

    /// <summary>Krauss's safe speed.</summary>
    public double Behind(StreetUser leader, StreetUser follower)
    {
        var gap = follower.Distance - leader.Distance - layout.VehicleLength - intersection.Following.Metres;
        return Stopping(gap + (leader.Speed * leader.Speed / (2 * Braking)), intersection.Following.Seconds);
    }

    /// <summary>The road's speed, and in time that of its turn.</summary>
    public double OnFreeRoad(StreetUser user)
    {
        var crossing = intersection.Movements[user.Arrival.Movement].RoadSpeed;
        var slowing = Math.Sqrt((crossing * crossing) + (Braking * Math.Max(0, user.Distance)));
        return Math.Min(layout.ApproachSpeed(user.Arrival.Movement), slowing);
    }

    /// <param name="amberLeft">Seconds, if its lamp shows amber.</param>
    public double ForLamp(StreetUser driver, double amberLeft)
    {
        var goes = lampOf(driver.Arrival.Movement) switch
        {
            Aspect.Amber => driver.TakesItsTime && ToLine(driver) < driver.Speed * amberLeft && IsAtSpeed(driver),
            var lamp => lamp?.MeansGo() == true,
        };
        return goes ? double.PositiveInfinity : ToStopLine(driver);
    }

    /// <summary>It waits at its stop line, until those that it gives way to are gone or far off.</summary>
    public double ForGivingWay(StreetUser driver, List<StreetUser> everyone)
    {
        var movement = driver.Arrival.Movement;
        // One that has the right of way still waits for a turn that began before its green.
        if (everyone.Exists(other => !CanStop(other) && priorities[other.Arrival.Movement].Contains(movement)))
            return ToStopLine(driver);

        var wayOut = driver.Distance + layout.WayAcross(movement) + layout.VehicleLength;
        var seconds = Math.Sqrt(2 * Math.Max(0, wayOut) / Acceleration) + Gap;
        var mustWait = everyone.Exists(other =>
            priorities[movement].Contains(other.Arrival.Movement) && IsDueWithin(seconds, other)
        );
        return mustWait ? ToStopLine(driver) : double.PositiveInfinity;
    }

    /// <summary>Whether a driver who has green too is already turning across a walker's way, too late to give way.</summary>
    public bool IsTurnUnderWay(StreetUser walker, List<StreetUser> everyone) =>
        everyone.Exists(other =>
            priorities[other.Arrival.Movement].Contains(walker.Arrival.Movement)
            && lampOf(other.Arrival.Movement) != Aspect.Red
            && !CanStop(other)
        );

    private bool CanStop(StreetUser driver) => driver.Speed * driver.Speed / (2 * Braking) < driver.Distance;

    private bool IsAtSpeed(StreetUser driver) => driver.Speed >= OnFreeRoad(driver) - Acceleration;

    private bool IsDueWithin(double seconds, StreetUser other)
    {
        var mayGo = lampOf(other.Arrival.Movement) is not (Aspect.Red or Aspect.Dark);
        var reach = (other.Speed * seconds) + (other.Speed > Standing ? Acceleration * seconds * seconds / 2 : 0);
        return other.Distance < 0 || (mayGo && ToLine(other) <= Math.Max(reach, layout.VehicleLength / 2));
    }

    private double ToLine(StreetUser user) => user.Distance - layout.StopLine(user.Arrival.Movement);

    /// <summary>One that can no longer stop before the zone drives on.</summary>
    private double ToStopLine(StreetUser driver) =>
        CanStop(driver) ? Stopping(ToLine(driver), MixedStreet.StepSeconds) : double.PositiveInfinity;

    private double Stopping(double way, double reaction)
    {
        var lostInReacting = Braking * reaction;
        return Math.Sqrt((lostInReacting * lostInReacting) + (2 * Braking * Math.Max(0, way))) - lostInReacting;
    }
}

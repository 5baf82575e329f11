using CavController.Core;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>One vehicle's approach to one controlled junction, and its way across.</summary>
internal sealed class Approach(SumoVehicle vehicle, Way way, Map map, VehicleOptions options)
{
    /// <summary>Metres before a line at which a vehicle that creeps up to it stops.</summary>
    public const double ShortOfLine = 0.5;

    /// <summary>Metres before its zone from which a vehicle is steered into its lane.</summary>
    private const double RunUp = 30;

    /// <summary>Milliseconds before its lead from which it counts as near, however short the zone.</summary>
    private const long BeforeLead = 1000;

    public SumoVehicle Vehicle { get; } = vehicle;

    public Way Way { get; set; } = way;

    public MapMovement Movement { get; } =
        map.Movements.First(movement => movement.Id == JunctionImport.Shortened(way.Link.Id));

    public Motion Motion => field ??= map.MotionOf(Movement, map.TraitsOf(classId: null, Vehicle.Traits));

    /// <summary>Null while it does not ask to cross.</summary>
    public Crossing? Crossing { get; set; }

    /// <summary>To the conflict zone; negative once inside.</summary>
    public double Distance => Way.EntryOdometer - Vehicle.Odometer;

    /// <summary>The same, one step ago.</summary>
    public double DistanceBefore { get; set; } = double.PositiveInfinity;

    /// <summary>Orders the vehicles that approach a junction, front first.</summary>
    public double Place { get; set; }

    /// <summary>The vehicle has another junction to cross first.</summary>
    public bool IsEarly => Vehicle.NextApproach == this;

    public bool IsNear => Distance < RunUp + Math.Max(Movement.ZoneLength, WayInLeadAnd(BeforeLead));

    public bool IsThrough => Distance < -Way.Link.Length - Vehicle.Length;

    public bool IsCommitted => Distance <= 0 || Crossing?.State == CrossingState.Granted;

    public bool CanStopAtHoldLine => Distance - Motion.BrakingDistance(Vehicle.Speed) >= Motion.HoldLine;

    /// <summary>Metres that it covers at top speed in its lead and so many milliseconds more.</summary>
    public double WayInLeadAnd(long milliseconds) =>
        Motion.TopSpeed * (Motion.Lead + milliseconds) / Milliseconds.PerSecond;

    /// <summary>The metres that it could close up, if the other were in its lane.</summary>
    public double GapTo(Approach ahead) => Distance - ahead.Distance - ahead.Vehicle.Length - Vehicle.MinGap;

    /// <summary>With half its brakes.</summary>
    public double SpeedToStopWithin(double distance) =>
        Math.Sqrt(Vehicle.Braking * Math.Max(0, distance - ShortOfLine));

    public Crossing NewCrossing(string tripPrefix) => new(map, Movement.Id, tripPrefix, options);
}

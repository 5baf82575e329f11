using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>One vehicle's approach to one controlled junction, and its way across.</summary>
internal sealed class Visit(SumoVehicle vehicle, Way way, Map map, VehicleOptions options)
{
    /// <summary>Metres before its zone from which a vehicle is steered into its lane.</summary>
    private const double RunUp = 30;

    public SumoVehicle Vehicle { get; } = vehicle;

    public Way Way { get; set; } = way;

    public MapMovement Movement { get; } = map.Movements.First(m => m.Id == JunctionImport.Shortened(way.Link.Id));

    public Motion Motion => field ??= map.MotionOf(Movement, map.TraitsOf(null, Vehicle.Traits));

    /// <summary>Null while it does not ask to cross.</summary>
    public Crossing? Crossing { get; set; }

    /// <summary>To the conflict zone; negative once inside.</summary>
    public double Distance => Way.EntryOdometer - Vehicle.Odometer;

    /// <summary>The same, one step ago.</summary>
    public double DistanceBefore { get; set; } = double.PositiveInfinity;

    /// <summary>Orders the vehicles that approach a junction, front first.</summary>
    public double Place { get; set; }

    /// <summary>The vehicle has another junction to cross first.</summary>
    public bool IsEarly => Vehicle.NextVisit == this;

    public bool IsNear => Distance < RunUp + Math.Max(Movement.ZoneLength, Motion.TopSpeed * (Motion.Lead + 1000) / 1000);

    public bool IsThrough => Distance < -Way.Link.Length - Vehicle.Length;

    public bool IsCommitted => Distance <= 0 || Crossing?.State == CrossingState.Granted;

    public bool CanStopAtHoldLine => Distance - Motion.BrakingDistance(Vehicle.Speed) >= Motion.HoldLine;

    public Crossing NewCrossing(string tripPrefix) => new(map, Movement.Id, tripPrefix, options);
}

using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Sumo.Traci;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle in SUMO: what it is, where it is, and what we have told it to do.</summary>
internal sealed class SumoVehicle : SumoBody
{
    private const double SpeedRounding = 1e-6;

    /// <summary>Metres off the middle of its lane from which it is taken to be changing lane.</summary>
    private const double OffCentre = 0.02;

    /// <summary>Time enough to ask for a grant on a new route.</summary>
    private const int SecondsBetweenRoutes = 10;

    private double speedSet = Actuators.OwnSpeed;
    private int speedMode = Actuators.ObeysAll;
    private int laneChangeMode = Actuators.ChangesFreely;
    private double gapAtRest;

    /// <param name="tripPrefix">Tells its trips from those of an earlier run.</param>
    public SumoVehicle(string id, TraciClient traci, RoadNet net, string tripPrefix, Population population)
        : base(id, traci, net)
    {
        Name = JunctionImport.Shortened(Ids.FaultInTopic(id) is null ? id : Uri.EscapeDataString(id));
        Traits = TrueTraits with { Accelerates = true };
        var asked = traci.Get(Domain.Vehicle, id, [Variable.VehicleClass, Variable.Type, Variable.MinGap]);
        (Class, var type, gapAtRest) = ((string)asked[0], (string)asked[1], (double)asked[2]);
        IsConnected = population.IsAllConnected || Population.IsConnected(type);
        if (IsConnected && population.HasRealDrives)
            Traits = SimulatedDrive.FittedTo(Traits);
        RealDrive = SimulatedDrive.For(Traits, SimulatedDrive.SeedOf(id, population.Seed));
        var options = new VehicleOptions
        {
            Traits = Traits,
            HasSharedClock = true,
            GapAtRest = gapAtRest,
        };
        Journey = new(tripPrefix, options);
    }

    /// <summary>Its name in topics.</summary>
    public string Name { get; }

    public Traits Traits { get; }

    public double Braking => Traits.Braking!.Value;

    public string Class { get; }

    /// <summary>If not, SUMO drives it by the lamps.</summary>
    public bool IsConnected { get; }

    public Journey Journey { get; }

    /// <summary>Null for an ideal drive.</summary>
    public SimulatedDrive? RealDrive { get; }

    /// <summary>What its own measurement adds to a true distance.</summary>
    public double PositionError => RealDrive?.PositionError ?? 0;

    /// <summary>Whether the last step's speed was ours, and not lowered or chosen by SUMO.</summary>
    public bool HasSpeedAsSet => Math.Abs(Speed - speedSet) < SpeedRounding;

    public double BrakingDistance => Speed * Speed / (2 * Braking);

    public bool IsBetweenLanes => IsConnected && Math.Abs(Aside) > OffCentre;

    public bool IsDueToLookForRoute => HasStoodAnotherSecond && Math.Round(SecondsStanding) % SecondsBetweenRoutes == 0;

    public bool IsPullingAway => SpeedChange > 0 && Speed < Traits.Acceleration;

    /// <summary>The lane that it was on when its way was last worked out.</summary>
    public RoadLane? PlannedOn { get; set; }

    /// <summary>The roads that it had ahead of it then.</summary>
    public string[] PlannedRoute { get; set; } = [];

    /// <summary>Its ways across the next controlled junctions, from the first that its rear has not left.</summary>
    public List<Approach> Approaches { get; } = [];

    /// <summary>Its odometer as it left its last controlled junction.</summary>
    public double LeftAt { get; set; } = double.NegativeInfinity;

    /// <summary>The lane beside it that it must get into for the next junction, if it must.</summary>
    public RoadLane? SignalsInto =>
        Approaches is [{ Distance: > 0, IsNear: true, Way.HasStop: false } first, ..]
        && ReferenceEquals(Lane, PlannedOn)
            ? first.Way.ChangeTo
            : null;

    /// <summary>Whether right of way is ours to give it, or was until a braking distance ago.</summary>
    public bool IsOurs =>
        (speedMode != Actuators.ObeysAll && Speed > Standing)
        || Approaches is [{ Distance: <= 0 }, ..]
        || Odometer - LeftAt < 2 * BrakingDistance;

    /// <summary>What its own navigation knows.</summary>
    public (string[] RouteAhead, List<object> BestLanes, PlannedStop? Stop) ReadPlans()
    {
        var values = Traci.Get(
            Domain.Vehicle,
            Id,
            [Variable.Route, Variable.RouteIndex, Variable.BestLanes, Variable.NextStops]
        );
        return (
            ((string[])values[0])[(int)values[1]..],
            (List<object>)values[2],
            PlannedStop.FirstOf((List<object>)values[3], Net)
        );
    }

    /// <summary>Sends SUMO only what has changed.</summary>
    public void Drive(double speed, int speedMode, int laneChangeMode)
    {
        if (speed != speedSet)
            Traci.Set(Domain.Vehicle, Id, Variable.Speed, speedSet = speed);
        if (speedMode != this.speedMode)
            Traci.Set(Domain.Vehicle, Id, Variable.SpeedMode, this.speedMode = speedMode);
        if (laneChangeMode != this.laneChangeMode)
            Traci.Set(Domain.Vehicle, Id, Variable.LaneChangeMode, this.laneChangeMode = laneChangeMode);
    }

    public void KeepGapAtRest(double metres)
    {
        if (metres != gapAtRest)
            Traci.Set(Domain.Vehicle, Id, Variable.MinGap, gapAtRest = metres);
    }

    public void StopAt(PlannedStop stop) => Traci.Set(Domain.Vehicle, Id, Variable.Stop, stop.Items);

    /// <param name="route">From the road that it is on.</param>
    public void Follow(string[] route)
    {
        Traci.Set(Domain.Vehicle, Id, Variable.NewRoute, route);
        PlannedOn = null;
    }

    public void SteerToMiddleOfLane() => Traci.Set(Domain.Vehicle, Id, Variable.MoveAside, -Aside);

    public void ChangeLane(int index) =>
        Traci.Set(Domain.Vehicle, Id, Variable.ChangeLane, new object[] { (sbyte)index, ClosedLoop.StepSeconds });
}

using CavController.Core;
using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>One vehicle's approach to one controlled junction, as the vehicle library is shown it.</summary>
internal sealed class Approach : IRoadView
{
    /// <summary>Metres before its zone from which a vehicle is steered into its lane.</summary>
    private const double RunUp = 30;

    /// <summary>Milliseconds before its lead from which it counts as near, however short the zone.</summary>
    private const long BeforeLead = 1000;

    /// <summary>Metres by which a vehicle may stop short of its hold line.</summary>
    private const double ShortOfTheLine = 2;

    /// <summary>Metres.</summary>
    private const double Rounding = 1e-6;

    private readonly Sensors sensors;
    private readonly double nearFrom;
    private readonly List<SeenVehicle> ahead = [];
    private readonly List<Obstacle> obstacles = [];
    private readonly double responseTime;
    private double distanceBefore = double.PositiveInfinity;

    /// <summary>It finds the middle of its lane as it pulls away. Until then, SUMO may move a cyclist to and fro.</summary>
    private bool hasStoodOffCentre;
    private long aheadSeenAt = -1;
    private long obstaclesSeenAt = -1;

    public Approach(SumoVehicle vehicle, Way way, Junction junction, Sensors sensors)
    {
        this.sensors = sensors;
        Vehicle = vehicle;
        Way = way;
        Junction = junction;
        Movement = JunctionImport.Shortened(way.Link.Id);
        Body = junction.BodyOf(way.Link, vehicle.Traits);

        var movement = Map.MovementOf(Movement);
        Motion = Map.MotionOf(movement, Map.TraitsOf(classId: null, vehicle.Traits));
        var wayInLead = Motion.TopSpeed * Milliseconds.ToSeconds(Motion.Lead + BeforeLead);
        LoopLength = junction.Site.Links.Any(link => link.From.Edge == way.Link.To.Edge) ? way.Link.To.Length : null;
        HoldLine = Motion.HoldLine - Motion.SetBack;
        responseTime = Map.MotionOf(movement, Map.TraitsOf(classId: null, Traits.None)).Anticipation;
        nearFrom = RunUp + Math.Max(movement.ZoneLength, wayInLead);
    }

    public SumoVehicle Vehicle { get; }

    public Way Way { get; set; }

    public Junction Junction { get; }

    /// <summary>Its size and its path, for the places where it could touch another.</summary>
    public Passage Body { get; }

    public Map Map => Junction.Map;

    public string Movement { get; }

    /// <summary>That its true front must not pass without a grant.</summary>
    public double HoldLine { get; }

    /// <summary>As others judge it, who take it to respond like the site's usual vehicle.</summary>
    public double SeemingWayToStop => (Vehicle.Speed * responseTime) + Vehicle.BrakingDistance;

    /// <summary>How it moves by its own traits.</summary>
    public Motion Motion { get; }

    /// <summary>One that SUMO has stopped at the very end of its lane has not entered, however the sum is rounded.</summary>
    public double Distance => Way.EntryOdometer - Vehicle.Odometer + Rounding;

    public double DistanceToExit => Way.ExitOdometer - Vehicle.Odometer;

    double IRoadView.Distance => Distance + Vehicle.PositionError;

    double IRoadView.DistanceToExit => DistanceToExit + Vehicle.PositionError;

    public double? DistanceToGiveWay => Way.GivesWayAt - Vehicle.Odometer;

    /// <summary>It has gone as far as it may without a grant.</summary>
    public bool IsAtItsLine => Distance < Motion.HoldLine + ShortOfTheLine;

    public double? LoopLength { get; }

    public bool IsLinedUp =>
        (Vehicle.Odometer >= Way.LinedUpFrom || (double.IsFinite(Way.LinedUpFrom) && IsAtItsLine))
        && (Distance <= 0 || hasStoodOffCentre || !Vehicle.IsBetweenLanes);

    public Aspect? Lamp => Junction.Cabinet?.LampOf(Movement);

    /// <summary>It has passed its stop line before the lamp turned red, and has not stopped since.</summary>
    public bool HasPassedLamp { get; private set; }

    public bool MustChangeLane => Vehicle.SignalsInto is not null;

    /// <summary>No further back than the last road reaches, since it can change lane only there.</summary>
    public double StopLineOfOtherLanes =>
        ReferenceEquals(Way.ComesOn, Way.Link.From)
            ? 0
            : Math.Min(
                Junction.StopLineBetween(Way.ComesOn, Way.Link.From),
                Math.Max(StopLines.Least, Way.Link.From.Length - Motion.SetBack - ShortOfTheLine)
            );

    public bool HasJustEntered { get; private set; }

    /// <summary>When its front entered the conflict zone, on the vehicles' clock.</summary>
    public double EnteredAt { get; private set; } = double.PositiveInfinity;

    public bool IsNear => Distance < nearFrom;

    /// <summary>As far as the vehicle itself can be sure.</summary>
    public bool IsThrough => ((IRoadView)this).DistanceToExit < -Vehicle.Length - (Vehicle.Traits.PositionError ?? 0);

    public Crossing? Crossing => Vehicle.Journey.CrossingAt(Map.Id);

    public IReadOnlyList<SeenVehicle> Ahead
    {
        get
        {
            if (aheadSeenAt != sensors.Step)
                sensors.LookAhead(this, ahead);
            aheadSeenAt = sensors.Step;
            return ahead;
        }
    }

    public IReadOnlyList<Obstacle> Obstacles
    {
        get
        {
            if (obstaclesSeenAt != sensors.Step)
                sensors.LookAcross(this, obstacles);
            obstaclesSeenAt = sensors.Step;
            return obstacles;
        }
    }

    public double SweptUpTo => sensors.LookForSweeps(this);

    /// <summary>Call it once a step.</summary>
    public void NoteProgress(long now)
    {
        var distance = Distance;
        hasStoodOffCentre = Vehicle.IsBetweenLanes
            ? hasStoodOffCentre || Vehicle.HasStoodAnotherSecond
            : hasStoodOffCentre && Vehicle.Speed < SumoBody.Standing;
        if (Junction.Cabinet is not null && distance <= HoldLine && distanceBefore > 0)
            HasPassedLamp = Lamp is not (null or Aspect.Red) || (HasPassedLamp && Vehicle.Speed > SumoBody.Standing);
        HasJustEntered = distance <= 0 && distanceBefore > 0;

        // It passed the edge somewhere within the last step.
        if (HasJustEntered)
            EnteredAt = now - (ClosedLoop.Step * -distance / (distanceBefore - distance));
        distanceBefore = distance;
    }
}

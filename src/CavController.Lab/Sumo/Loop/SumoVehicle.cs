using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Sumo.Traci;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle in SUMO: what it is, where it is, and what we have told it to do.</summary>
internal sealed class SumoVehicle
{
    /// <summary>In the order in which <see cref="Read"/> takes them.</summary>
    private static readonly Variable[] Watched =
    [
        Variable.Lane,
        Variable.LanePosition,
        Variable.Speed,
        Variable.Odometer,
        Variable.Position,
        Variable.Angle,
    ];

    /// <summary>In the order of <see cref="Traits.Fields"/>.</summary>
    private static readonly Variable[] TraitVariables =
    [
        Variable.Length,
        Variable.Width,
        Variable.MaxSpeed,
        Variable.Acceleration,
        Variable.Braking,
    ];

    private const double SpeedRounding = 1e-6;

    private readonly TraciClient traci;
    private readonly RoadNet net;
    private double speedSet = Actuators.OwnSpeed;
    private int speedMode = Actuators.ObeysAll;
    private int laneChangeMode = Actuators.ChangesFreely;
    private double gapAtRest;
    private byte[] laneId = [];
    private double angle;

    /// <param name="tripPrefix">Tells its trips from those of an earlier run.</param>
    public SumoVehicle(string id, TraciClient traci, RoadNet net, string tripPrefix, Population population)
    {
        Id = id;
        this.traci = traci;
        this.net = net;
        Name = JunctionImport.Shortened(Ids.FaultInTopic(id) is null ? id : Uri.EscapeDataString(id));
        Traits = TraitsOf(traci, Domain.Vehicle, id) with { Accelerates = true };
        Length = Traits.Length!.Value;
        Class = Get<string>(Variable.VehicleClass);
        IsConnected = population.IsAllConnected || Population.IsConnected(Get<string>(Variable.Type), Class);
        if (IsConnected && population.HasRealDrives)
            Traits = SimulatedDrive.FittedTo(Traits);
        RealDrive = SimulatedDrive.For(Traits, SimulatedDrive.SeedOf(id, population.Seed));
        gapAtRest = Get<double>(Variable.MinGap);
        var options = new VehicleOptions
        {
            Traits = Traits,
            HasSharedClock = true,
            GapAtRest = gapAtRest,
        };
        Journey = new(tripPrefix, options);
        Read(traci.Subscribe(Domain.Vehicle, id, Watched));
        SpeedChange = 0;
    }

    public string Id { get; }

    /// <summary>Its name in topics.</summary>
    public string Name { get; }

    public Traits Traits { get; }

    public double Length { get; }

    public double Braking => Traits.Braking!.Value;

    public string Class { get; }

    /// <summary>If not, SUMO drives it by the lamps, and we never steer it.</summary>
    public bool IsConnected { get; }

    public Journey Journey { get; }

    /// <summary>Null for an ideal drive.</summary>
    public SimulatedDrive? RealDrive { get; }

    /// <summary>What its own measurement adds to a true distance.</summary>
    public double PositionError => RealDrive?.PositionError ?? 0;

    /// <summary>Whether the last step's speed was ours, and not lowered or chosen by SUMO.</summary>
    public bool HasSpeedAsSet => Math.Abs(Speed - speedSet) < SpeedRounding;

    /// <summary>Null while it is parked.</summary>
    public RoadLane? Lane { get; private set; }

    public double LanePosition { get; private set; }

    public double Speed { get; private set; }

    public double Odometer { get; private set; }

    /// <summary>The middle of its front.</summary>
    public (double X, double Y) Position { get; private set; }

    /// <summary>Metres a second squared, over the last step.</summary>
    public double SpeedChange { get; private set; }

    public double BrakingDistance => Speed * Speed / (2 * Braking);

    public bool IsPullingAway => SpeedChange > 0 && Speed < Traits.Acceleration;

    public double SecondsStanding { get; private set; }

    /// <summary>The lane that it was on when its way was last worked out.</summary>
    public RoadLane? PlannedOn { get; set; }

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
        speedMode != Actuators.ObeysAll
        || Approaches is [{ Distance: <= 0 }, ..]
        || Odometer - LeftAt < 2 * BrakingDistance;

    /// <summary>From the middle of its front to that of its rear. SUMO gives degrees clockwise from north.</summary>
    public LineSegment Axis
    {
        get
        {
            var (x, y) = Position;
            var (sine, cosine) = Math.SinCos(double.DegreesToRadians(angle));
            return new(x, y, x - (DrawnLength * sine), y - (DrawnLength * cosine));
        }
    }

    public Polygon Body
    {
        get
        {
            var axis = Axis;
            var half = Traits.Width!.Value / 2;
            return new(
                new([
                    axis.PointAlongOffset(0, half),
                    axis.PointAlongOffset(1, half),
                    axis.PointAlongOffset(1, -half),
                    axis.PointAlongOffset(0, -half),
                    axis.PointAlongOffset(0, half),
                ])
            );
        }
    }

    /// <summary>
    /// SUMO gives lanes that turn side by side one length, so it squeezes a vehicle on the inner one. Its heading is that
    /// of the squeezed body.
    /// </summary>
    private double DrawnLength =>
        Approaches is [{ Distance: <= 0 } inside, ..] ? Length - inside.Junction.SqueezeOn(inside, Length) : Length;

    public static Traits TraitsOf(TraciClient traci, Domain domain, string id)
    {
        var values = new Queue<object>(traci.Get(domain, id, TraitVariables));
        return Traits.Read(field => Math.Clamp((double)values.Dequeue(), field.Least, field.Most));
    }

    public void Read(Subscription values)
    {
        const double Standing = 0.1;
        var laneNow = values.Text();
        if (!laneNow.SequenceEqual(laneId))
        {
            laneId = laneNow.ToArray();
            Lane = net.Lanes.GetValueOrDefault(System.Text.Encoding.UTF8.GetString(laneId));
        }

        var speedBefore = Speed;
        LanePosition = values.Number();
        Speed = values.Number();
        Odometer = values.Number();
        Position = values.Position();
        angle = values.Number();
        SpeedChange = (Speed - speedBefore) / ClosedLoop.StepSeconds;
        SecondsStanding = Speed < Standing ? SecondsStanding + ClosedLoop.StepSeconds : 0;
    }

    public T Get<T>(Variable variable) => traci.Get<T>(Domain.Vehicle, Id, variable);

    /// <summary>What its own navigation knows.</summary>
    public (string[] RouteAhead, List<object> BestLanes, List<object> Stops) ReadPlans()
    {
        var values = traci.Get(
            Domain.Vehicle,
            Id,
            [Variable.Route, Variable.RouteIndex, Variable.BestLanes, Variable.NextStops]
        );
        return (((string[])values[0])[(int)values[1]..], (List<object>)values[2], (List<object>)values[3]);
    }

    /// <summary>Sends SUMO only what has changed.</summary>
    public void Drive(double speed, int speedMode, int laneChangeMode)
    {
        if (speed != speedSet)
            traci.Set(Domain.Vehicle, Id, Variable.Speed, speedSet = speed);
        if (speedMode != this.speedMode)
            traci.Set(Domain.Vehicle, Id, Variable.SpeedMode, this.speedMode = speedMode);
        if (laneChangeMode != this.laneChangeMode)
            traci.Set(Domain.Vehicle, Id, Variable.LaneChangeMode, this.laneChangeMode = laneChangeMode);
    }

    public void KeepGapAtRest(double metres)
    {
        if (metres != gapAtRest)
            traci.Set(Domain.Vehicle, Id, Variable.MinGap, gapAtRest = metres);
    }

    public void ChangeLane(int index) =>
        traci.Set(Domain.Vehicle, Id, Variable.ChangeLane, new object[] { (sbyte)index, ClosedLoop.StepSeconds });
}

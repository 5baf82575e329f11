using CavController.Core;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle in SUMO: what it is, where it is, and what we have told it to do.</summary>
internal sealed class SumoVehicle
{
    /// <summary>SUMO's default speed mode.</summary>
    private const int ObeysRightOfWay = 31;

    /// <summary>
    /// A speed mode: car-following within the vehicle's limits, with no regard for right of way or signals.
    /// </summary>
    private const int FollowsOnly = 39;

    /// <summary>SUMO's default lane change mode.</summary>
    private const int ChangesLane = 1621;

    /// <summary>A lane change mode: only when told to, into a safe gap.</summary>
    private const int KeepsLane = 768;

    /// <summary>Set as its speed, this leaves the speed to SUMO.</summary>
    private const double OwnSpeed = -1;

    // The places of the watched variables.
    private const int LaneValue = 0;
    private const int LanePositionValue = 1;
    private const int SpeedValue = 2;
    private const int OdometerValue = 3;
    private const int PositionValue = 4;
    private const int AngleValue = 5;

    private static readonly Variable[] Watched =
    [
        Variable.Lane,
        Variable.LanePosition,
        Variable.Speed,
        Variable.Odometer,
        Variable.Position,
        Variable.Angle,
    ];

    private readonly TraciClient traci;
    private readonly RoadNet net;
    private readonly Dictionary<Variable, object> settings = new()
    {
        [Variable.Speed] = OwnSpeed,
        [Variable.SpeedMode] = ObeysRightOfWay,
        [Variable.LaneChangeMode] = ChangesLane,
    };
    private object[] values;

    public SumoVehicle(string id, TraciClient traci, RoadNet net)
    {
        Id = id;
        this.traci = traci;
        this.net = net;
        Traits = TraitsOf(traci, Domain.Vehicle, id);
        MinGap = Get<double>(Variable.MinGap);
        Class = Get<string>(Variable.VehicleClass);
        values = traci.Subscribe(Domain.Vehicle, id, Watched);
    }

    public string Id { get; }

    /// <summary>Its name in topics.</summary>
    public string Name =>
        field ??= JunctionImport.Shortened(Ids.FaultInTopic(Id) is null ? Id : Uri.EscapeDataString(Id));

    public Traits Traits { get; }

    public double Length => Traits.Length!.Value;

    public double Braking => Traits.Braking!.Value;

    public double MinGap { get; }

    public string Class { get; }

    /// <summary>Null while it is parked.</summary>
    public RoadLane? Lane => net.Lanes.GetValueOrDefault((string)values[LaneValue]);

    public double LanePosition => (double)values[LanePositionValue];

    public double Speed => (double)values[SpeedValue];

    public double Odometer => (double)values[OdometerValue];

    public bool IsSpeedingUp => SpeedChange > Traits.Acceleration / 2;

    /// <summary>Metres a second squared, over the last step.</summary>
    public double SpeedChange { get; private set; }

    public double SecondsCrawling { get; private set; }

    /// <summary>The lane that it was on when its way was last worked out.</summary>
    public RoadLane? PlannedOn { get; set; }

    /// <summary>Its way across the next controlled junction, if it has one.</summary>
    public Approach? Approach { get; set; }

    /// <summary>The one after that, while it has a grant for the first and the two are linked.</summary>
    public Approach? NextApproach { get; set; }

    /// <summary>Its odometer as it left its last controlled junction.</summary>
    public double LeftAt { get; set; } = double.NegativeInfinity;

    /// <summary>Whether right of way is ours to give it, or was until a braking distance ago.</summary>
    public bool IsOurs => settings[Variable.SpeedMode] is FollowsOnly || Odometer - LeftAt < Speed * Speed / Braking;

    /// <summary>SUMO gives the middle of the front, and degrees clockwise from north.</summary>
    public Polygon Body
    {
        get
        {
            var (x, y) = ((double, double))values[PositionValue];
            var angle = double.DegreesToRadians((double)values[AngleValue]);
            var axis = new LineSegment(x, y, x - (Length * Math.Sin(angle)), y - (Length * Math.Cos(angle)));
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

    public static Traits TraitsOf(TraciClient traci, Domain domain, string id)
    {
        var variables = new Queue<Variable>([
            Variable.Length,
            Variable.Width,
            Variable.MaxSpeed,
            Variable.Acceleration,
            Variable.Braking,
        ]);
        return Traits.Read(field =>
            Math.Clamp(traci.Get<double>(domain, id, variables.Dequeue()), field.Least, field.Most)
        );
    }

    public void Update(object[] subscribed)
    {
        SpeedChange = ((double)subscribed[SpeedValue] - Speed) * Milliseconds.PerSecond / ClosedLoop.Step;
        values = subscribed;
        SecondsCrawling = Speed < ExitRoom.Queueing ? SecondsCrawling + ClosedLoop.StepSeconds : 0;
    }

    public T Get<T>(Variable variable) => traci.Get<T>(Domain.Vehicle, Id, variable);

    /// <param name="speed">SUMO's car-following may still lower it.</param>
    public void Drive(double speed, bool hasRightOfWay)
    {
        Set(Variable.Speed, Math.Max(0, speed));
        Set(Variable.SpeedMode, hasRightOfWay ? FollowsOnly : ObeysRightOfWay);
        Set(Variable.LaneChangeMode, KeepsLane);
    }

    /// <summary>Changes the speed at which it has just appeared.</summary>
    public void StartAt(double speed)
    {
        values[SpeedValue] = speed;
        traci.Set(Domain.Vehicle, Id, Variable.PreviousSpeed, speed);
    }

    public void ChangeLane(int index) =>
        traci.Set(Domain.Vehicle, Id, Variable.ChangeLane, new object[] { (sbyte)index, ClosedLoop.StepSeconds });

    public void Release()
    {
        Set(Variable.Speed, OwnSpeed);
        Set(Variable.SpeedMode, ObeysRightOfWay);
        Set(Variable.LaneChangeMode, ChangesLane);
    }

    private void Set(Variable variable, object value)
    {
        if (settings[variable].Equals(value))
            return;
        settings[variable] = value;
        traci.Set(Domain.Vehicle, Id, variable, value);
    }
}

using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle in SUMO: what it is, where it is, and the levers that we have on it.</summary>
internal sealed class SumoVehicle
{
    /// <summary>Speed modes: SUMO's default; and car-following within the vehicle's limits, with no regard for right of way or signals.</summary>
    private const int ObeysRightOfWay = 31, FollowsOnly = 39;

    /// <summary>Lane change modes: SUMO's default; and only when told to, into a safe gap.</summary>
    private const int ChangesLane = 1621, KeepsLane = 768;

    private static readonly Variable[] Watched = [Variable.Lane, Variable.LanePosition, Variable.Speed, Variable.Odometer, Variable.Position, Variable.Angle];

    private readonly TraciClient traci;
    private readonly RoadNet net;
    private readonly Dictionary<Variable, object> levers = new() { [Variable.Speed] = -1.0, [Variable.SpeedMode] = ObeysRightOfWay, [Variable.LaneChangeMode] = ChangesLane };
    private object[] values;

    public SumoVehicle(string id, TraciClient traci, RoadNet net)
    {
        (Id, this.traci, this.net) = (id, traci, net);
        (Traits, MinGap, Class) = (TraitsOf(traci, Domain.Vehicle, id), Get<double>(Variable.MinGap), Get<string>(Variable.VehicleClass));
        values = traci.Subscribe(Domain.Vehicle, id, Watched);
    }

    public string Id { get; }

    /// <summary>Its name in topics.</summary>
    public string Name => field ??= JunctionImport.Shortened(Ids.FaultInTopic(Id) is null ? Id : Uri.EscapeDataString(Id));

    public Traits Traits { get; }

    public double Length => Traits.Length!.Value;

    public double Braking => Traits.Braking!.Value;

    public double MinGap { get; }

    public string Class { get; }

    /// <summary>Null while it is parked.</summary>
    public RoadLane? Lane => net.Lanes.GetValueOrDefault((string)values[0]);

    public double LanePosition => (double)values[1];

    public double Speed => (double)values[2];

    public double Odometer => (double)values[3];

    public bool IsSpeedingUp => SpeedChange > Traits.Acceleration / 2;

    /// <summary>Metres a second squared, over the last step.</summary>
    public double SpeedChange { get; private set; }

    public double SecondsCrawling { get; private set; }

    /// <summary>The lane that it was on when its way was last worked out.</summary>
    public RoadLane? PlannedOn { get; set; }

    /// <summary>Its way across the next controlled junction, if it has one.</summary>
    public Visit? Visit { get; set; }

    /// <summary>The one after that, while it has a grant for the first and the two are linked.</summary>
    public Visit? NextVisit { get; set; }

    /// <summary>Its odometer as it left its last controlled junction.</summary>
    public double LeftAt { get; set; } = double.NegativeInfinity;

    /// <summary>Whether right of way is ours to give it, or was until a braking distance ago.</summary>
    public bool IsOurs => levers[Variable.SpeedMode] is FollowsOnly || Odometer - LeftAt < Speed * Speed / Braking;

    /// <summary>SUMO gives the middle of the front, and degrees clockwise from north.</summary>
    public Polygon Body
    {
        get
        {
            var ((x, y), angle) = (((double, double))values[4], (double)values[5] * Math.PI / 180);
            var axis = new LineSegment(x, y, x - (Length * Math.Sin(angle)), y - (Length * Math.Cos(angle)));
            var half = Traits.Width!.Value / 2;
            return new(new([axis.PointAlongOffset(0, half), axis.PointAlongOffset(1, half), axis.PointAlongOffset(1, -half), axis.PointAlongOffset(0, -half), axis.PointAlongOffset(0, half)]));
        }
    }

    public static Traits TraitsOf(TraciClient traci, Domain domain, string id)
    {
        var variables = new Queue<Variable>([Variable.Length, Variable.Width, Variable.MaxSpeed, Variable.Acceleration, Variable.Braking]);
        return Traits.Read(field => Math.Clamp(traci.Get<double>(domain, id, variables.Dequeue()), field.Least, field.Most));
    }

    public void Update(object[] subscribed)
    {
        (SpeedChange, values) = (((double)subscribed[2] - Speed) * 1000 / ClosedLoop.Step, subscribed);
        SecondsCrawling = Speed < ExitRoom.Queueing ? SecondsCrawling + (ClosedLoop.Step / 1000.0) : 0;
    }

    public T Get<T>(Variable variable) => traci.Get<T>(Domain.Vehicle, Id, variable);

    /// <param name="speed">SUMO's car-following may still lower it.</param>
    public void Drive(double speed, bool hasRightOfWay)
    {
        Pull(Variable.Speed, Math.Max(0, speed));
        Pull(Variable.SpeedMode, hasRightOfWay ? FollowsOnly : ObeysRightOfWay);
        Pull(Variable.LaneChangeMode, KeepsLane);
    }

    /// <summary>Changes the speed at which it has just appeared.</summary>
    public void StartAt(double speed) => traci.Set(Domain.Vehicle, Id, Variable.PreviousSpeed, values[2] = speed);

    public void ChangeLane(int index) => traci.Set(Domain.Vehicle, Id, Variable.ChangeLane, new object[] { (sbyte)index, 0.1 });

    public void Release()
    {
        Pull(Variable.Speed, -1.0);
        Pull(Variable.SpeedMode, ObeysRightOfWay);
        Pull(Variable.LaneChangeMode, ChangesLane);
    }

    private void Pull(Variable lever, object value)
    {
        if (!levers[lever].Equals(value))
            traci.Set(Domain.Vehicle, Id, lever, levers[lever] = value);
    }
}

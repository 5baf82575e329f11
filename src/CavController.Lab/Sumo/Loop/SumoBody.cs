using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle in SUMO as anyone could see it: its size, where it is, and how it moves.</summary>
internal class SumoBody
{
    /// <summary>Metres a second below which it stands.</summary>
    public const double Standing = 0.1;

    /// <summary>The bit of SUMO's stop state that says that a vehicle is at a stop.</summary>
    private const int AtStop = 1;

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

    private readonly RoadNet net;
    private byte[] laneId = [];

    public SumoBody(string id, TraciClient traci, RoadNet net)
    {
        Id = id;
        Traci = traci;
        this.net = net;
        TrueTraits = TraitsOf(traci, Domain.Vehicle, id);
        Length = TrueTraits.Length!.Value;
        Width = TrueTraits.Width!.Value;
        TopSpeed = TrueTraits.MaxSpeed!.Value;
        Read(traci.Subscribe(Domain.Vehicle, id, Watched));
        SpeedChange = 0;
    }

    public string Id { get; }

    public double Length { get; }

    public double Width { get; }

    public double TopSpeed { get; }

    /// <summary>Null while it is parked.</summary>
    public RoadLane? Lane { get; private set; }

    public double LanePosition { get; private set; }

    public double Speed { get; private set; }

    public double Odometer { get; private set; }

    /// <summary>The middle of its front.</summary>
    public (double X, double Y) Position { get; private set; }

    /// <summary>Degrees clockwise from north.</summary>
    public double Heading { get; private set; }

    /// <summary>Metres a second squared, over the last step.</summary>
    public double SpeedChange { get; private set; }

    public double SecondsStanding { get; private set; }

    public bool IsAtStop => (Get<int>(Variable.StopState) & AtStop) != 0;

    protected TraciClient Traci { get; }

    protected Traits TrueTraits { get; }

    public static Traits TraitsOf(TraciClient traci, Domain domain, string id)
    {
        var values = new Queue<object>(traci.Get(domain, id, TraitVariables));
        return Traits.Read(field => Math.Clamp((double)values.Dequeue(), field.Least, field.Most));
    }

    public void Read(Subscription values)
    {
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
        Heading = values.Number();
        SpeedChange = (Speed - speedBefore) / ClosedLoop.StepSeconds;
        SecondsStanding = Speed < Standing ? SecondsStanding + ClosedLoop.StepSeconds : 0;
    }

    public T Get<T>(Variable variable) => Traci.Get<T>(Domain.Vehicle, Id, variable);
}

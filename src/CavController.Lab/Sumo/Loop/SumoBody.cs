using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle in SUMO as anyone could see it: its size, where it is, and how it moves.</summary>
internal class SumoBody : IBody
{
    /// <summary>Metres a second below which it stands.</summary>
    public const double Standing = 0.1;

    private const long StepsPerSecond = Core.Milliseconds.PerSecond / ClosedLoop.Step;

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
        Variable.Aside,
        Variable.RouteId,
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

    /// <summary>The lanes that its body is on, each with its odometer at the start. That of its front is the last.</summary>
    private readonly List<Stretch> trail = [];

    private LineSegment? axis;
    private byte[] laneId = [];
    private byte[] routeId = [];
    private int stepsStanding;
    private bool hasMovedSideways;

    /// <summary>Degrees clockwise from north.</summary>
    private double heading;

    public SumoBody(string id, TraciClient traci, RoadNet net)
    {
        Id = id;
        Traci = traci;
        Net = net;
        TrueTraits = TraitsOf(traci, Domain.Vehicle, id);
        Length = TrueTraits.Length!.Value;
        Width = TrueTraits.Width!.Value;
        TopSpeed = TrueTraits.MaxSpeed!.Value;
        Read(traci.Subscribe(Domain.Vehicle, id, Watched));
        SpeedChange = 0;
        HasJustDeparted = true;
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

    /// <summary>As SUMO draws it.</summary>
    public LineSegment Axis => axis ??= DrawAxis();

    /// <summary>From that of its rear to that of its front.</summary>
    public IEnumerable<RoadLane> LanesUnderIt =>
        trail.Where(part => part.Odometer + part.Lane.Length > Odometer - Length).Select(part => part.Lane);

    /// <summary>Metres to the left of the middle of its lane.</summary>
    public double Aside { get; private set; }

    /// <summary>Metres a second squared, over the last step.</summary>
    public double SpeedChange { get; private set; }

    public double SecondsStanding => stepsStanding * ClosedLoop.StepSeconds;

    public bool HasStoodAnotherSecond => stepsStanding > 0 && stepsStanding % StepsPerSecond == 0;

    /// <summary>Its route has changed in the last step, by SUMO's doing or ours.</summary>
    public bool HasNewRoute { get; private set; }

    public bool HasJustDeparted { get; private set; }

    public bool IsAtStop => (Get<int>(Variable.StopState) & AtStop) != 0;

    protected TraciClient Traci { get; }

    protected RoadNet Net { get; }

    protected Traits TrueTraits { get; }

    public static Traits TraitsOf(TraciClient traci, Domain domain, string id)
    {
        var values = new Queue<object>(traci.Get(domain, id, TraitVariables));
        return Traits.Read(field => Math.Clamp((double)values.Dequeue(), field.Least, field.Most));
    }

    public void Read(Subscription values)
    {
        var laneNow = values.Text();
        var isNewLane = !laneNow.SequenceEqual(laneId);
        if (isNewLane)
        {
            laneId = laneNow.ToArray();
            Lane = Net.Lanes.GetValueOrDefault(System.Text.Encoding.UTF8.GetString(laneId));
        }

        var speedBefore = Speed;
        LanePosition = values.Number();
        Speed = values.Number();
        Odometer = values.Number();
        Position = values.Position();
        heading = values.Number();
        var aside = values.Number();
        Aside = Lane is null ? 0 : aside;
        var routeNow = values.Text();
        HasNewRoute = !routeNow.SequenceEqual(routeId);
        if (HasNewRoute)
            routeId = routeNow.ToArray();

        SpeedChange = (Speed - speedBefore) / ClosedLoop.StepSeconds;
        stepsStanding = Speed < Standing ? stepsStanding + 1 : 0;
        HasJustDeparted = false;
        axis = null;
        hasMovedSideways |= Aside != 0;
        if (isNewLane && Lane is not null)
            LengthenTrail(Lane);
    }

    /// <summary>Changes where and how fast it has just departed.</summary>
    public void DepartAnew(double metresBack, double speed)
    {
        const int AsDeparture = 2;
        if (metresBack > 0)
        {
            (LanePosition, Odometer) = (LanePosition - metresBack, Odometer - metresBack);
            Traci.Set(Domain.Vehicle, Id, Variable.MoveTo, new object[] { Lane!.Id, LanePosition, AsDeparture });
        }

        Traci.Set(Domain.Vehicle, Id, Variable.PreviousSpeed, Speed = speed);
    }

    public T Get<T>(Variable variable) => Traci.Get<T>(Domain.Vehicle, Id, variable);

    private void LengthenTrail(RoadLane lane)
    {
        trail.RemoveAll(part => part.Lane.Edge == lane.Edge);
        while (trail.Count > 1 && trail[1].Odometer < Odometer - Length)
            trail.RemoveAt(0);
        trail.Add(new(lane, Odometer - LanePosition));
    }

    /// <summary>On a lane that is drawn shorter than its stated length, so is a vehicle.</summary>
    private LineSegment DrawAxis()
    {
        const double Shortest = 0.01;
        var (end, rear, length) = (Odometer, Odometer - Length, 0.0);
        for (var i = trail.Count - 1; i >= 0 && end > rear; i--)
        {
            var start = i == 0 ? rear : Math.Clamp(trail[i].Odometer, rear, end);
            length += (end - start) * Math.Min(1, trail[i].Lane.Scale);
            end = start;
        }

        length = Math.Max(Shortest, length);
        var (sine, cosine) = Math.SinCos(hasMovedSideways ? HeadingByLanes() : double.DegreesToRadians(heading));
        return new(Position.X, Position.Y, Position.X - (length * sine), Position.Y - (length * cosine));
    }

    /// <summary>
    /// SUMO tilts a vehicle that moves sideways, for the eye, by so much that its rear lies on the next lane. Its own
    /// check for collisions leaves the rear on the lanes that the front has come along, and so does this.
    /// </summary>
    private double HeadingByLanes()
    {
        var rear = Odometer - Length;
        var (lane, start) = trail.LastOrDefault(part => part.Odometer <= rear, trail[0]);
        if (lane.Scale == 0)
            return double.DegreesToRadians(heading);

        var line = new LengthIndexedLine(new LineString(lane.Shape));
        var point = line.ExtractPoint(Math.Max(0, rear - start) * lane.Scale, Net.DrivesOnTheLeft ? -Aside : Aside);
        var isTooNear = double.Hypot(Position.X - point.X, Position.Y - point.Y) < Length / 2;
        return isTooNear ? double.DegreesToRadians(heading) : Math.Atan2(Position.X - point.X, Position.Y - point.Y);
    }
}

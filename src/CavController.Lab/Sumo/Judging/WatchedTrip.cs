using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Judging;

/// <summary>One vehicle's way through one site, from its approach on. Seconds and metres.</summary>
internal sealed class Visit(WatchedTrip trip, string site, Leg? leg)
{
    public WatchedTrip Trip => trip;

    public string Site => site;

    /// <summary>Null for a trip that began inside.</summary>
    public Leg? Leg => leg;

    /// <summary>The lanes from which it has come into a junction here, or has joined another's way by changing lane.</summary>
    public List<string> Origins { get; } = [];

    /// <summary>Its odometer as its front left the site.</summary>
    public double LeftAt { get; set; } = double.PositiveInfinity;

    public double TimeLost { get; set; }

    public bool BeganThere { get; init; }

    public double? LeastEncroachment { get; set; }

    public double? LeastTimeToCollision { get; set; }

    /// <summary>Two that have shared a lane only follow each other.</summary>
    public bool HasSharedLaneWith(Visit other) => Origins.Exists(other.Origins.Contains);
}

/// <summary>What the referee knows of one vehicle. It goes only by where the vehicle has been.</summary>
internal sealed class WatchedTrip(SumoBody body, Ground ground)
{
    /// <summary>The steps for which its motion is remembered.</summary>
    public const int Memory = 64;

    /// <summary>Metres beyond a site in which the time that it loses in getting up to speed still falls to that site.</summary>
    private const double Aftermath = 150;

    private readonly (double Odometer, double Speed)[] past = new (double, double)[Memory];
    private readonly List<Visit> visits = [];
    private RoadLane? lane;
    private long firstStep = -1;
    private long lastStep;
    private double lostInAll;
    private double lostOnApproach;
    private bool hasKeptToApproach = true;

    public SumoBody Body => body;

    public LaneRole Role { get; private set; } = new();

    /// <summary>The visits to sites that some of its body is in. It may be in two that lie close together.</summary>
    public List<Visit> Inside { get; } = [];

    public double? LeastRearEndTime { get; set; }

    public IEnumerable<Visit> Visits => visits;

    /// <summary>Call it once a step, unless the vehicle is parked.</summary>
    public void Follow(long step)
    {
        firstStep = firstStep < 0 || step > lastStep + 1 ? step : firstStep;
        lastStep = step;
        past[step % Memory] = (body.Odometer, body.Speed);
        if (!ReferenceEquals(lane, body.Lane))
            MoveOnto(body.Lane!);
        if (Inside.Count > 0 && body.Odometer - body.Length > Inside[0].LeftAt)
            Inside.RemoveAt(0);
        BookLoss();
    }

    /// <returns>Null for a step that is not remembered.</returns>
    public (double Odometer, double Speed)? MotionAt(long step) =>
        step >= firstStep && step <= lastStep && step > lastStep - Memory ? past[step % Memory] : null;

    /// <summary>Call it when the trip or the run has ended.</summary>
    /// <param name="isUnderWay">It has not arrived, so it may still be queuing.</param>
    public List<ShareOfDelay> SharesOfDelay(bool isUnderWay)
    {
        if (isUnderWay && Role.Leg is { } leg)
            Begin(leg.Site, leg);
        return
        [
            .. from visit in visits
            where visit.Leg is not null
            select new ShareOfDelay(visit.Leg!, lostInAll > 0 ? visit.TimeLost / lostInAll : 0, visit.BeganThere),
        ];
    }

    private void MoveOnto(RoadLane next)
    {
        var role = ground.RoleOf(next);
        var start = body.Odometer - body.LanePosition;

        // A junction can be so small that no step finds the front in it.
        var passesLine = Role is { Leg: not null, ToJunction: 0 } && next.Edge != lane!.Edge;
        if (passesLine)
            Inside.Add(Begin(Role.Leg!.Site, Role.Leg));
        if (Inside is [.., { LeftAt: double.PositiveInfinity } open] && open.Site != role.Site)
            open.LeftAt = start;
        if (role.Site is { } site && Inside is not [.., { LeftAt: double.PositiveInfinity }])
            Inside.Add(Begin(site, leg: null));

        if (role is { Site: not null, Link: null })
            Inside[^1].Origins.Add(next.Id);
        if (role.Link is { } link)
            Inside[^1].Origins.Add(link.From.Id);

        (lane, Role) = (next, role);
    }

    private Visit Begin(string site, Leg? leg)
    {
        visits.Add(new(this, site, leg) { TimeLost = lostOnApproach, BeganThere = hasKeptToApproach });
        if (leg is not null)
            visits[^1].Origins.Add(lane!.Id);
        lostOnApproach = 0;
        hasKeptToApproach = false;
        return visits[^1];
    }

    private void BookLoss()
    {
        var lost = ClosedLoop.StepSeconds * Math.Max(0, 1 - (body.Speed / Math.Min(lane!.Speed, body.TopSpeed)));
        lostInAll += lost;
        if (Role.Leg is not null)
        {
            lostOnApproach += lost;
            return;
        }

        lostOnApproach = 0;
        hasKeptToApproach = false;
        if (visits.Count > 0 && body.Odometer < visits[^1].LeftAt + Aftermath)
            visits[^1].TimeLost += lost;
    }
}

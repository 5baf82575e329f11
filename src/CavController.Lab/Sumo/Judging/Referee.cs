using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Judging;

/// <summary>
/// Judges every control alike, by where the bodies are. It knows nothing of grants, lamps or routes. SUMO's own check
/// compares only vehicles on lanes that it knows as foes; this one compares all in and next to the studied junctions.
/// </summary>
internal sealed class Referee
{
    /// <summary>Seconds. A longer time to collision is not recorded.</summary>
    public const double LongestTimeToCollision = 5;

    /// <summary>Metres before a junction within which a long vehicle could sweep over one that waits.</summary>
    private const double Surroundings = 15;

    private const int StepsBetweenSurveys = 5;

    private readonly Ground ground;
    private readonly QueueSurvey survey;
    private readonly KerbSurvey kerbs;
    private readonly double endOfDemand;
    private readonly Action<string> notice;
    private readonly Findings findings = new();
    private readonly Dictionary<SumoBody, WatchedTrip> trips = [];
    private readonly Dictionary<string, Scene> scenes;
    private long step;

    /// <param name="net">The run's, which may be another build of the scenario's.</param>
    /// <param name="notice">Told of each contact as it is found.</param>
    public Referee(RoadNet net, IReadOnlyList<RoadSite> sites, SumoScenario scenario, Action<string> notice)
    {
        endOfDemand = scenario.LastDeparture;
        kerbs = new(net, scenario.Population.HasPedestrians ? sites : []);
        this.notice = notice;
        ground = new(net, sites);
        survey = new(ground);
        scenes = sites.ToDictionary(site => site.Id, _ => new Scene(new(findings)));
    }

    /// <summary>Call it after each step.</summary>
    public void Watch<TVehicle>(SumoTraffic<TVehicle> traffic)
        where TVehicle : SumoBody
    {
        kerbs.Look(traffic.Traci, traffic.Time);

        // The clock starts with the first vehicle.
        if (step == 0 && traffic.Vehicles.Count == 0)
            return;
        step++;
        foreach (var body in traffic.Arrived)
        {
            if (trips.Remove(body, out var trip))
                Close(trip, isUnderWay: false);
        }

        foreach (var body in traffic.Vehicles)
        {
            if (body.Lane is not null)
                Locate(trips.TryGetValue(body, out var trip) ? trip : trips[body] = new(body, ground));
        }

        foreach (var scene in scenes.Values)
            Judge(scene, traffic.Time);
        if (step % StepsBetweenSurveys == 0)
            survey.Look(trips.Values, countsQueues: traffic.Time <= endOfDemand);
    }

    public Findings Conclude()
    {
        foreach (var trip in trips.Values)
            Close(trip, isUnderWay: true);
        foreach (var (leg, metres) in survey.Queues())
            findings.Queues[leg] = metres;
        findings.PeopleWaits.AddRange(kerbs.Waits.Values);
        return findings;
    }

    private static bool Touch(WatchedTrip one, WatchedTrip other)
    {
        var (first, second) = (one.Body, other.Body);
        var reach = first.Length + second.Length + first.Width;
        var isNear =
            Math.Abs(first.Position.X - second.Position.X) < reach
            && Math.Abs(first.Position.Y - second.Position.Y) < reach;
        return one != other
            && isNear
            && 2 * first.Axis.Distance(second.Axis) <= first.Width + second.Width
            && OutlineOf(one).Intersects(OutlineOf(other));
    }

    private static Polygon OutlineOf(WatchedTrip trip)
    {
        var axis = trip.Body.Axis;
        var half = trip.Body.Width / 2;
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

    private void Locate(WatchedTrip trip)
    {
        trip.Follow(step);
        foreach (var visit in trip.Inside)
            scenes[visit.Site].Inside.Add(visit);

        var body = trip.Body;
        if (trip.Role.Leg is { } leg && trip.Role.ToJunction + body.Lane!.Length - body.LanePosition < Surroundings)
            scenes[leg.Site].Waiting.Add(trip);
    }

    private void Judge(Scene scene, double time)
    {
        for (var place = 0; place < scene.Inside.Count; place++)
        {
            var visit = scene.Inside[place];
            scene.Footprints.Tread(visit, step, time);
            for (var other = 0; other < place; other++)
                Compare(visit, scene.Inside[other].Trip, time);
            foreach (var other in scene.Waiting)
                Compare(visit, other, time);
        }

        scene.Inside.Clear();
        scene.Waiting.Clear();
    }

    private void Compare(Visit visit, WatchedTrip otherTrip, double time)
    {
        var (one, other) = (visit.Trip.Body, otherTrip.Body);
        if (!Touch(visit.Trip, otherTrip) || !findings.Contacts.Add(Findings.PairOf(one.Id, other.Id)))
            return;

        notice(
            FormattableString.Invariant(
                $"At {time:0.0} s in {Ids.Quote(visit.Site)}, at x {one.Position.X:0}, y {one.Position.Y:0}: "
            ) + $"{Ids.Quote(one.Id)} on lane {one.Lane!.Id} touches {Ids.Quote(other.Id)} on lane {other.Lane!.Id}."
        );
    }

    private void Close(WatchedTrip trip, bool isUnderWay)
    {
        findings.Losses[trip.Body.Id] = trip.SharesOfDelay(isUnderWay);
        findings.Encroachments.AddRange(trip.Visits.Select(visit => visit.LeastEncroachment).OfType<double>());
        findings.CrossingTimesToCollision.AddRange(
            trip.Visits.Select(visit => visit.LeastTimeToCollision).OfType<double>()
        );
        if (trip.LeastRearEndTime is { } seconds)
            findings.RearEndTimesToCollision.Add(seconds);
    }

    /// <summary>Who is in a site in this step, and who waits before it.</summary>
    private sealed record Scene(Footprints Footprints)
    {
        public List<Visit> Inside { get; } = [];

        public List<WatchedTrip> Waiting { get; } = [];
    }
}

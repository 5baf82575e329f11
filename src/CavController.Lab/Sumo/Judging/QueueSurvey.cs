using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Judging;

/// <summary>Looks along each approach now and then, for the back of its queue and for vehicles that close on others.</summary>
internal sealed class QueueSurvey(Ground ground)
{
    /// <summary>Metres a second: the Highway Capacity Manual's 5 km/h.</summary>
    private const double Queuing = 1.4;

    /// <summary>Metres from the junction within which a queue begins. Vehicles may wait for a slot at a hold line.</summary>
    private const double FurthestHead = 80;

    /// <summary>Metres. A longer gap ends a queue, and those of one that is moving off are shorter.</summary>
    private const double LongestGap = 30;

    /// <summary>Metres. Only of one that stands further than this behind the next is SUMO asked whether it is at a stop.</summary>
    private const double ClosedUp = 5;

    private const double Percentile = 0.95;

    private readonly Dictionary<RoadLane, List<WatchedTrip>> onLane = new(ReferenceEqualityComparer.Instance);
    private readonly List<(double Front, WatchedTrip Trip)> file = [];
    private readonly Dictionary<Leg, int> longest = [];

    /// <summary>By approach: how often its queue was so many whole metres long.</summary>
    private readonly Dictionary<Leg, SortedDictionary<int, int>> seen = [];

    /// <param name="countsQueues">False once the demand has ended, so that all controls are seen for as long.</param>
    public void Look(IEnumerable<WatchedTrip> trips, bool countsQueues)
    {
        foreach (var there in onLane.Values)
            there.Clear();
        foreach (var trip in trips)
        {
            if (trip is { Role.Leg: not null, Body.Lane: { } lane })
                (onLane.TryGetValue(lane, out var there) ? there : onLane[lane] = []).Add(trip);
        }

        longest.Clear();
        foreach (var (leg, chain) in ground.Lanes)
            longest[leg] = Math.Max(longest.GetValueOrDefault(leg), (int)Math.Round(LookAlong(chain)));
        if (!countsQueues)
            return;
        foreach (var (leg, metres) in longest)
        {
            var counts = seen.TryGetValue(leg, out var known) ? known : seen[leg] = [];
            counts[metres] = counts.GetValueOrDefault(metres) + 1;
        }
    }

    /// <inheritdoc cref="Findings.Queues"/>
    public IEnumerable<(Leg Leg, double Metres)> Queues()
    {
        foreach (var (leg, counts) in seen)
        {
            var toPass = Percentile * counts.Values.Sum();
            yield return (leg, counts.First(length => (toPass -= length.Value) <= 0).Key);
        }
    }

    /// <returns>Metres from the junction to the rear of the last queuing vehicle.</returns>
    private double LookAlong(List<(RoadLane Lane, double End)> chain)
    {
        file.Clear();
        foreach (var (lane, end) in chain)
        {
            if (!onLane.TryGetValue(lane, out var there))
                continue;
            foreach (var trip in there)
                file.Add((end + lane.Length - trip.Body.LanePosition, trip));
        }

        file.Sort(static (one, other) => one.Front.CompareTo(other.Front));
        var back = 0.0;
        var isUnbroken = file.Count > 0 && file[0].Front <= FurthestHead;
        for (var place = 0; place < file.Count; place++)
        {
            var (front, trip) = file[place];
            if (place > 0)
            {
                var ahead = file[place - 1];
                var gap = front - ahead.Front - ahead.Trip.Body.Length;
                isUnbroken &= gap <= LongestGap;
                NoteClosing(trip, gap, trip.Body.Speed - ahead.Trip.Body.Speed);
            }

            var standsApart =
                front - (place > 0 ? file[place - 1].Front + file[place - 1].Trip.Body.Length : 0) > ClosedUp;
            if (isUnbroken && trip.Body.Speed < Queuing && !(standsApart && trip.Body.IsAtStop))
                back = front + trip.Body.Length;
        }

        return back;
    }

    /// <summary>With no gap, the two are side by side in a wide lane.</summary>
    private static void NoteClosing(WatchedTrip trip, double gap, double closingSpeed)
    {
        if (gap > 0 && gap < closingSpeed * (trip.LeastRearEndTime ?? Referee.LongestTimeToCollision))
            trip.LeastRearEndTime = gap / closingSpeed;
    }
}

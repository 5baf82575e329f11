using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Daemon.Web;

/// <summary>
/// What the page asks for. It is worked out on the web's threads, from a snapshot. Page/types.js has the same shapes.
/// </summary>
internal static class PageData
{
    /// <summary>Milliseconds of the past that the timeline shows.</summary>
    private const int RecentPast = 30_000;

    /// <summary>
    /// Milliseconds over which the flow is averaged at least, so that the first vehicle makes no peak.
    /// </summary>
    private const int ShortestFlowSpan = 10_000;

    private const int MaxVehicles = 600;
    private const int LatencyPercentile = 99;

    public static object Summary(IntersectionMonitor monitor) =>
        new
        {
            monitor.Intersection.Id,
            monitor.Latest.Vehicles,
            Trouble = monitor.Trouble ?? monitor.Latest.Status.Detail ?? HoldupIn(monitor.Latest.Status),
            IsServed = monitor.IdleCause is null,
        };

    public static object Layout(Intersection intersection) =>
        new
        {
            intersection.Id,
            intersection.Lanes,
            intersection.Vehicle.Width,
            Movements = intersection.Movements.Select(
                (movement, i) =>
                    new
                    {
                        movement.Id,
                        Lane = intersection.LaneOf(i),
                        intersection.Map.Movements[i].HoldLine,
                        movement.IsCrosswalk,
                        Approach = Points(movement.Track?.Approach),
                        Path = Points(movement.Track?.Path),
                        Exit = Points(movement.Track?.Exit),
                    }
            ),
            Groups = (intersection.Signals?.Groups ?? []).Select(group => new { group.Id, group.Movements }),
        };

    public static object Live(IntersectionMonitor monitor, Closeup closeup, long now)
    {
        var snapshot = monitor.Latest;
        var history = monitor.Grants.At(now);
        var live = closeup.Trips.OrderBy(trip => trip.Entry).Take(MaxVehicles);
        var liveKeys = closeup.Trips.Select(trip => trip.Key).ToHashSet();
        var gone = history.Where(past => past.Entry > now - RecentPast && !liveKeys.Contains(past.Key));
        return new
        {
            Now = now,
            Since = monitor.StartedAt,
            Trouble = monitor.IdleCause ?? monitor.Trouble ?? snapshot.Status.Detail,
            Closed = snapshot.Status.Closed ?? [],
            Blocked = snapshot.Status.Blocked ?? [],
            Holdups = snapshot.Status.Holdups ?? [],
            Timekeeping = snapshot.Status.Timekeeping ?? [],
            Detectors = snapshot.Status.Cabinet == Reasons.Silent ? null : snapshot.Status.Detectors,
            Groups = closeup.Groups.Select(group => new
            {
                Lamp = group.Shown?.ToString().ToLowerInvariant(),
                group.CalledAt,
                group.IsHeld,
                group.Waiting,
            }),
            Vehicles = live.Select(DataOf).Concat(gone.TakeLast(MaxVehicles).Select(DataOf)),
            Granted = history.Length,
            Delay = MeanSeconds(history.Select(past => past.Delay)),
            FcfsDelay = MeanSeconds(DelaysUnderFcfs(monitor.Intersection, history)),
            PerHour = VehiclesPerHour(history, now),
            Latency = HighLatency(closeup.Latencies),
            closeup.Proven,
        };
    }

    private static string? HoldupIn(Status status) =>
        status switch
        {
            { Blocked: [_, ..] } => "A vehicle is overdue.",
            { Holdups: [_, ..] } => "A vehicle holds traffic up.",
            _ => null,
        };

    private static IEnumerable<double[]> Points(IEnumerable<Coordinate>? points) =>
        (points ?? []).Select(point => new[] { point.X, point.Y });

    private static VehicleData DataOf(TripView trip)
    {
        var state = trip switch
        {
            { State: TripState.Granted } => "grant",
            { State: TripState.Waiting, Reason: null } => "advice",
            _ => "trouble",
        };
        var reason = trip.IsOverdue ? Reasons.Overdue : trip.Reason;
        return DataOf(trip.Key, trip.Passage, state, trip.Entry) with
        {
            Reason = reason,
            HoldLine = trip.HoldLine,
            Seen = trip.Seen,
        };
    }

    private static VehicleData DataOf(PastGrant past) => DataOf(past.Key, past.Passage, "done", past.Entry);

    private static VehicleData DataOf(TripKey key, Passage passage, string state, long entry) =>
        new(
            key.Vehicle,
            passage.Movement,
            state,
            Reason: null,
            entry,
            passage.Speed,
            passage.Profile.TopSpeed,
            passage.Profile.Acceleration,
            passage.Length,
            passage.Width,
            HoldLine: 0,
            Seen: null
        );

    private static double? MeanSeconds(IEnumerable<long> delays) =>
        delays.Select(delay => (double?)delay).Average() / Milliseconds.PerSecond;

    /// <summary>None beside signals, or if any grant was without an entry time, since the comparison would not be fair.</summary>
    private static IEnumerable<long> DelaysUnderFcfs(Intersection intersection, PastGrant[] history)
    {
        if (intersection.Signals is not null || history.Any(past => past.Passage.Promise != Promise.PathAndTime))
            return [];
        var byArrival = history.OrderBy(past =>
            past.Unhindered - intersection.Movements[past.Passage.Movement].TravelTime
        );
        Request[] requests = [.. byArrival.Select(past => new Request(past.Passage.Movement, past.Unhindered))];
        return new Problem(intersection, requests, [])
            .PlanInOrder()
            .Zip(requests, (entry, request) => entry - request.Earliest);
    }

    private static double VehiclesPerHour(PastGrant[] history, long now)
    {
        var firstEntry = history.Length > 0 ? history.Min(past => past.Entry) : now;
        var span = Math.Clamp(now - firstEntry, ShortestFlowSpan, RecentGrants.KeptFor);
        return (double)Milliseconds.PerHour * history.Count(past => past.Entry <= now) / span;
    }

    private static int? HighLatency(IReadOnlyList<int> latencies) =>
        latencies.Count == 0 ? null : latencies.Order().ElementAt(latencies.Count * LatencyPercentile / 100);

    private sealed record VehicleData(
        string Id,
        int Movement,
        string State,
        string? Reason,
        long Entry,
        double Speed,
        double TopSpeed,
        double Acceleration,
        double Length,
        double Width,
        double HoldLine,
        Observation? Seen
    );
}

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

    public static object Summary(IntersectionMonitor monitor)
    {
        var alarms = monitor.Review();
        var first = alarms.Find(alarm => alarm.Urgency != Urgency.Notice);
        return new
        {
            monitor.Intersection.Id,
            monitor.Latest.Vehicles,
            Trouble = first?.What,
            first?.Urgency,
            first?.Since,
            Troubles = alarms.Count(alarm => alarm.Urgency != Urgency.Notice),
            IsServed = monitor.IdleCause is null,
        };
    }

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
        var (crossed, span) = monitor.Crossings.Now();
        var vehicles = Array.FindAll(crossed, one => !IsWalker(one, monitor.Intersection));
        var live = closeup.Trips.OrderBy(trip => trip.Entry).Take(MaxVehicles);
        var gone = vehicles.Where(past =>
            past is { Trip: not null, Movement: not null } && past.Entry > now - RecentPast
        );
        return new
        {
            Now = now,
            Since = monitor.StartedAt,
            Trouble = monitor.IdleCause ?? monitor.Trouble ?? snapshot.Status.Detail,
            Alarms = monitor.Review(),
            Standby = monitor.Trouble is null ? monitor.IdleCause : null,
            monitor.KnowsTraffic,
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
            Span = Milliseconds.ToSeconds(span),
            Granted = vehicles.Count(past => past.Trip is not null),
            Estimated = vehicles.Count(past => past.Trip is null),
            Walks = crossed.Length - vehicles.Length,
            snapshot.Queueing,
            IsDelayEstimated = vehicles.Any(past => past.Trip?.Passage.Promise != Promise.PathAndTime),
            Delay = MeanSeconds(vehicles.Select(past => past.Delay)),
            FcfsDelay = MeanSeconds(DelaysUnderFcfs(monitor.Intersection, vehicles)),
            PerHour = (double)Milliseconds.PerHour * vehicles.Length / Math.Max(span, ShortestFlowSpan),
            Latency = HighLatency(closeup.Latencies),
            closeup.Proven,
        };
    }

    private static bool IsWalker(Crossed crossed, Intersection intersection) =>
        crossed.Movement is { } movement && intersection.Movements[movement].IsCrosswalk;

    private static IEnumerable<double[]> Points(IEnumerable<Coordinate>? points) =>
        (points ?? []).Select(point => new[] { point.X, point.Y });

    private static VehicleData DataOf(TripView trip)
    {
        var state = trip switch
        {
            { State: TripState.Granted, IsOverdue: false } => "grant",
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

    private static VehicleData DataOf(Crossed past) => DataOf(past.Trip!.Key, past.Trip.Passage, "done", past.Entry);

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

    /// <summary>
    /// The same arrivals, each kept back by the same pauses, closures and blocks. None beside signals, or if any had no
    /// entry time, since the comparison would not be fair.
    /// </summary>
    private static IEnumerable<long> DelaysUnderFcfs(Intersection intersection, Crossed[] crossed)
    {
        if (intersection.Signals is not null || crossed.Any(past => past.Trip?.Passage.Promise != Promise.PathAndTime))
            return [];

        var byArrival = crossed.OrderBy(past => ArrivalOf(past, intersection)).ToList();
        Request[] requests = [.. byArrival.Select(past => new Request(past.Movement!.Value, past.Trip!.FreeFrom))];
        return new Problem(intersection, requests, [])
            .PlanInOrder()
            .Zip(byArrival, (entry, past) => Math.Max(0, entry - past.Unhindered));
    }

    /// <summary>One that was kept back comes when it is free, or it would hold up those who went meanwhile.</summary>
    private static long ArrivalOf(Crossed past, Intersection intersection) =>
        past.Trip!.FreeFrom - intersection.Movements[past.Movement!.Value].TravelTime;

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

using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using NetTopologySuite.Geometries;

namespace CavController.Web;

/// <summary>What the page asks for. It is worked out on the web's threads, from a snapshot. Page/types.js has the same shapes.</summary>
internal static class PageData
{
    /// <summary>Milliseconds of the past that the timeline shows, and the most vehicles that are sent.</summary>
    private const int RecentPast = 30_000, MaxVehicles = 600;

    public static object Summary(Lookout lookout) => new
    {
        lookout.Intersection.Id,
        Vehicles = lookout.Latest.Trips.Count,
        Trouble = lookout.Trouble ?? lookout.Latest.Status.Detail ?? HoldupIn(lookout.Latest.Status),
        IsServed = lookout.Resting is null,
    };

    public static object Layout(Intersection intersection) => new
    {
        intersection.Id,
        intersection.Lanes,
        intersection.Vehicle.Width,
        Movements = intersection.Movements.Select((movement, i) => new
        {
            movement.Id,
            Lane = intersection.LaneOf(i),
            intersection.Map.Movements[i].HoldLine,
            Approach = Points(movement.Track?.Approach),
            Path = Points(movement.Track?.Path),
            Exit = Points(movement.Track?.Exit),
        }),
    };

    public static object Live(Lookout lookout, long now)
    {
        var (snapshot, intersection) = (lookout.Look(), lookout.Intersection);
        var live = snapshot.Trips.OrderBy(trip => trip.Entry).Take(MaxVehicles).Select(trip => new VehicleData(
            trip.Key.Vehicle, trip.Movement, trip.State == TripState.Granted ? "grant" : trip is { State: TripState.Waiting, Reason: null } ? "advice" : "trouble",
            trip.IsOverdue ? "overdue" : trip.Reason, trip.Entry, trip.Passage.Speed, trip.Passage.Length, trip.Passage.Width, trip.HoldLine, trip.Seen));
        var keys = snapshot.Trips.Select(trip => trip.Key).ToHashSet();
        var gone = snapshot.History.Where(c => c.Entry > now - RecentPast && !keys.Contains(c.Key)).TakeLast(MaxVehicles)
            .Select(c => new VehicleData(c.Key.Vehicle, c.Movement, "done", null, c.Entry, c.Speed, c.Length, c.Width, 0, null));

        var arrivals = snapshot.History.OrderBy(c => c.Unhindered - intersection.Movements[c.Movement].TravelTime).ToList();
        var fcfs = new Problem(intersection, [.. arrivals.Select(c => new Request(c.Movement, c.Unhindered))], []).PlanInOrder();
        var span = Math.Clamp(now - (arrivals.Count > 0 ? arrivals.Min(c => c.Entry) : now), 10_000, Lookout.HistoryLength);
        return new
        {
            Now = now,
            Since = lookout.StartedAt,
            Trouble = lookout.Resting ?? lookout.Trouble ?? snapshot.Status.Detail,
            Closed = snapshot.Status.Closed ?? [],
            Blocked = snapshot.Status.Blocked ?? [],
            Holdups = snapshot.Status.Holdups ?? [],
            Vehicles = live.Concat(gone),
            Granted = arrivals.Count,
            Delay = arrivals.Select(c => (double?)(c.Entry - c.Unhindered)).Average() / 1000,
            FcfsDelay = arrivals.Exists(c => c.IsRobot) ? null : arrivals.Select((c, i) => (double?)(fcfs[i] - c.Unhindered)).Average() / 1000,
            PerHour = 3_600_000.0 * arrivals.Count(c => c.Entry <= now) / span,
            Latency = snapshot.Latencies.Order().Select(latency => (long?)latency).ElementAtOrDefault(snapshot.Latencies.Count * 99 / 100),
            Proven = snapshot.Plans == 0 ? null : (double?)snapshot.Proven / snapshot.Plans,
        };
    }

    private static string? HoldupIn(Protocol.Status status) =>
        status.Blocked is [_, ..] ? "A vehicle is overdue." : status.Holdups is [_, ..] ? "A vehicle holds traffic up." : null;

    private static IEnumerable<double[]> Points(IEnumerable<Coordinate>? points) => (points ?? []).Select(point => new[] { point.X, point.Y });

    private sealed record VehicleData(string Id, int Movement, string State, string? Reason, long Entry, double Speed, double Length, double Width, double HoldLine, Observation? Seen);
}

using CavController.Core;
using CavController.Core.Intersections;

namespace CavController.Daemon.Web;

/// <summary>An intersection's last hour, minute by minute, and what needed attention in it. Any thread may use it.</summary>
internal sealed class LastHour(Intersection intersection)
{
    private const int Minutes = 60;
    private const int MaxEvents = 100;

    private readonly Lock gate = new();

    /// <summary>By the minute since 1970, and then by lane.</summary>
    private readonly Dictionary<long, LaneMinute[]> minutes = [];

    private readonly List<Event> events = [];

    /// <param name="delay">Milliseconds.</param>
    public void NoteGrant(int movement, long delay, long now)
    {
        lock (gate)
        {
            ref var lane = ref LanesAt(now)[intersection.LaneOf(movement)];
            lane = lane with { Grants = lane.Grants + 1, TotalDelay = lane.TotalDelay + delay };
        }
    }

    public void NoteQueues(IReadOnlyList<int> queues, long now)
    {
        lock (gate)
        {
            var lanes = LanesAt(now);
            for (var lane = 0; lane < lanes.Length; lane++)
                lanes[lane] = lanes[lane] with { Queue = Math.Max(lanes[lane].Queue, queues[lane]) };
        }
    }

    /// <summary>One that comes again is counted, and not listed again.</summary>
    public void NoteEvent(string text, long now)
    {
        lock (gate)
        {
            var earlier = events.Find(one => one.Text == text);
            if (earlier is not null || events.Count == MaxEvents)
                events.Remove(earlier ?? events[0]);
            events.Add(new(now, text, (earlier?.Count ?? 0) + 1));
        }
    }

    /// <summary>Page/types.js has the same shape. Each list ends with the present minute.</summary>
    public object ToPageData(long now)
    {
        lock (gate)
        {
            var first = (now / Milliseconds.PerMinute) - Minutes + 1;
            var hour = Enumerable
                .Range(0, Minutes)
                .Select(minute => minutes.GetValueOrDefault(first + minute))
                .ToList();
            var lanes =
                from lane in intersection.Lanes.Index()
                where intersection.Movements.Any(movement => movement.Lane == lane.Item && !movement.IsCrosswalk)
                let own = hour.ConvertAll(all => all?[lane.Index] ?? default)
                select new
                {
                    Id = lane.Item,
                    Flow = own.ConvertAll(minute => minute.Grants),
                    Delay = own.ConvertAll(minute =>
                        Milliseconds.ToSeconds(minute.TotalDelay) / Math.Max(1, minute.Grants)
                    ),
                    Queue = own.ConvertAll(minute => minute.Queue),
                };
            return new
            {
                Lanes = lanes.ToList(),
                Events = events.Where(one => now - one.Time < Milliseconds.PerHour).Reverse().ToList(),
            };
        }
    }

    private LaneMinute[] LanesAt(long now)
    {
        var minute = now / Milliseconds.PerMinute;
        if (minutes.TryGetValue(minute, out var lanes))
            return lanes;
        foreach (var old in minutes.Keys.Where(other => Math.Abs(minute - other) >= Minutes))
            minutes.Remove(old);
        return minutes[minute] = new LaneMinute[intersection.Lanes.Count];
    }

    /// <param name="Queue">The most vehicles that were without a grant.</param>
    private readonly record struct LaneMinute(int Grants, long TotalDelay, int Queue);

    /// <param name="Time">Of the latest.</param>
    private sealed record Event(long Time, string Text, int Count);
}

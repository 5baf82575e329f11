using System.Collections.Immutable;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Daemon;
using CavController.Protocol;

namespace CavController.Web;

/// <summary>A grant that was given and not cancelled.</summary>
internal sealed record Crossed(TripKey Key, int Movement, long Unhindered, long Entry, double Speed, double Length, double Width, bool IsRobot);

/// <summary>An intersection as one turn of its loop left it. It never changes, so any thread may read it for as long as it likes.</summary>
/// <param name="Trips">Up to a second old, unless the page is showing them.</param>
/// <param name="Latencies">The latest answers', in milliseconds. As old as the trips.</param>
internal sealed record Snapshot(
    long TurnedAt, bool IsLinked, Status Status, IReadOnlyList<TripView> Trips, ImmutableList<Crossed> History, IReadOnlyList<int> Latencies, long Plans, long Proven)
{
    public int Waiting(Intersection intersection, int lane) => Trips.Count(trip => trip.State == TripState.Waiting && intersection.LaneOf(trip.Movement) == lane);
}

/// <summary>Measures one intersection on its control loop's thread, and leaves a snapshot for the web's threads. It never waits for them.</summary>
internal sealed class Lookout(Intersection intersection, Watch watch)
{
    /// <summary>Milliseconds of grants that are kept, and how many at most.</summary>
    public const int HistoryLength = 600_000, MaxHistory = 5000;

    private const int MaxLatencies = 500, Stalled = 5000;

    /// <summary>Milliseconds between copies of the trips when nobody looks, and for which a look lasts.</summary>
    private const int Unwatched = 1000, Attention = 5000;

    private readonly Queue<int> latencies = [];
    private long copiedAt = long.MinValue / 2;
    private long lookedAt = long.MinValue / 2;
    private volatile Snapshot latest = new(watch.Time.Monotonic(), IsLinked: false, new(ControllerState.Offline), [], [], [], 0, 0);
    private volatile Tuple<string, bool>? rest = new("Starting.", true);

    public Intersection Intersection => intersection;

    public KeyValuePair<string, object?> Tag { get; } = new("intersection", intersection.Id);

    public Snapshot Latest => latest;

    public long StartedAt { get; } = watch.Time.Now();

    /// <summary>Why it cannot do its work; null if it can. A pause or a block is the traffic's state, and no fault of the daemon.</summary>
    public string? Trouble =>
        rest is var (why, isTrouble) ? isTrouble ? why : null
        : watch.Time.Monotonic() - latest.TurnedAt > Stalled ? "The control loop has stopped turning."
        : !latest.IsLinked ? "There is no connection to the broker."
        : latest.Status.JournalFailing == true ? latest.Status.Detail
        : null;

    /// <summary>Why its loop does not run on this box; null if it does.</summary>
    public string? Resting => rest?.Item1;

    /// <summary>The latest snapshot. Those that follow have the trips of their own turn.</summary>
    public Snapshot Look()
    {
        Volatile.Write(ref lookedAt, watch.Time.Monotonic());
        return latest;
    }

    /// <summary>Holds until the loop next turns.</summary>
    public void Rest(string why, bool isTrouble) =>
        (rest, latest) = (new(why, isTrouble), latest with { IsLinked = false, Status = new(ControllerState.Offline), Trips = [] });

    public ISolver Timed(ISolver solver) => new TimedSolver(solver, this, watch);

    public void Rejected(string reason, long count) => watch.Rejects.Add(count, Tag, new("reason", reason));

    /// <param name="stored">Null if nothing was.</param>
    public void Observe(Controller controller, Func<Status> status, List<Input> inputs, Changes? stored, Output output, bool isLinked)
    {
        var (now, turnedAt, last) = (watch.Time.Now(), watch.Time.Monotonic(), latest);
        foreach (var latency in inputs.OfType<Reported>().Select(reported => (int)Math.Clamp(now - reported.ReceivedAt, 0, int.MaxValue)))
        {
            watch.Latency.Record(latency / 1000.0, Tag);
            if (latencies.Count == MaxLatencies)
                latencies.Dequeue();
            latencies.Enqueue(latency);
        }

        foreach (var doubt in output.Doubts)
            watch.Doubts.Add(1, Tag, new("reason", doubt.Reason));
        if (output.Solved is { } plan)
            watch.Plans.Add(1, Tag, new("proven", plan.Verdict.Proven ? "true" : "false"));

        var copies = turnedAt - copiedAt >= Unwatched || turnedAt - Volatile.Read(ref lookedAt) < Attention;
        copiedAt = copies ? turnedAt : copiedAt;
        latest = new(
            turnedAt,
            isLinked,
            output.StatusChanged || last.Status.State == ControllerState.Offline ? status() : last.Status,
            copies ? [.. controller.Trips.Where(HasPath)] : last.Trips,
            stored is null && !copies ? last.History : Record(last.History, stored?.Trips ?? [], output, now),
            copies ? latencies.ToArray() : last.Latencies,
            last.Plans + (output.Solved is null ? 0 : 1),
            last.Proven + (output.Solved?.Verdict.Proven == true ? 1 : 0));
        rest = null;
    }

    private static bool HasPath(TripView trip) => trip.Passage.Promise != Promise.Nothing;

    private ImmutableList<Crossed> Record(ImmutableList<Crossed> history, IReadOnlyList<TripRecord> changed, Output output, long now)
    {
        foreach (var trip in changed.Where(t => t.Grant is not null))
        {
            if (trip.State == TripState.Cancelled)
                history = history.RemoveAll(crossed => crossed.Key == trip.Key);
            if (!trip.State.IsLive() || output.Granted.Find(t => t.Key == trip.Key && HasPath(t)) is not { Passage: var passage })
                continue;
            var entry = trip.Grant!.Value.Entry;
            history = history.Add(new(trip.Key, passage.Movement, Math.Min(trip.Unhindered, entry), entry, passage.Speed, passage.Length, passage.Width, trip.Robot is not null));
            watch.Delay.Record((entry - history[^1].Unhindered) / 1000.0, Tag);
        }

        while (history.Count > MaxHistory || (history.Count > 0 && Math.Abs(now - history[0].Entry) > HistoryLength))
            history = history.RemoveAt(0);
        return history;
    }

    private sealed class TimedSolver(ISolver solver, Lookout lookout, Watch watch) : ISolver
    {
        public Verdict Improve(Problem problem, long[] plan, IBudget budget)
        {
            var start = watch.Time.GetTimestamp();
            var verdict = solver.Improve(problem, plan, budget);
            watch.SolveTime.Record(watch.Time.GetElapsedTime(start).TotalSeconds, lookout.Tag);
            return verdict;
        }
    }
}

using System.Collections.Immutable;
using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>
/// Measures one intersection on its control loop's thread, and leaves a snapshot for the web's threads. It never waits
/// for them. Durations are milliseconds.
/// </summary>
internal sealed class IntersectionMonitor(Intersection intersection, Monitors instruments)
{
    /// <summary>How long grants are kept for the page.</summary>
    public const int HistoryLength = 600_000;

    private const int MaxHistory = 5000;
    private const int MaxLatencies = 500;

    /// <summary>A loop that has not turned for so long is in trouble.</summary>
    private const int StalledAfter = 5000;

    /// <summary>Between copies of the trips while the page is not showing them.</summary>
    private const int CopyPeriod = 1000;

    /// <summary>How long after the page's last request it counts as still showing them.</summary>
    private const int ShownFor = 5000;

    private readonly TimeProvider time = instruments.Time;
    private readonly Queue<int> latencies = [];
    private long copiedAt = long.MinValue / 2;
    private long shownAt = long.MinValue / 2;
    private volatile Snapshot latest = new(instruments.Time.Monotonic());
    private volatile Idleness? idle = new("Starting.", IsTrouble: true);

    public Intersection Intersection => intersection;

    public KeyValuePair<string, object?> Tag { get; } = new("intersection", intersection.Id);

    /// <summary>It outlasts a reload that leaves the lanes as they are.</summary>
    public LastHour LastHour { get; init; } = new(intersection);

    public Snapshot Latest => latest;

    public long StartedAt { get; } = instruments.Time.Now();

    /// <summary>
    /// Why it cannot do its work; null if it can. A pause or a block is the traffic's state, and no fault of the
    /// daemon.
    /// </summary>
    public string? Trouble
    {
        get
        {
            if (idle is var (cause, isTrouble))
                return isTrouble ? cause : FaultOfEtcd;
            var snapshot = latest;
            if (time.Monotonic() - snapshot.TurnedAt > StalledAfter)
                return "The control loop has stopped turning.";
            if (snapshot.Fault is { } fault)
                return fault;
            var isFailing = snapshot.Status.JournalFailing == true || snapshot.Status.Cabinet is not null;
            var ofRelay = snapshot.Status.Holdups?.FirstOrDefault(holdup => holdup.Reason == Reasons.Relay);
            return isFailing ? snapshot.Status.Detail : ofRelay?.Detail;
        }
    }

    /// <summary>Why etcd would store no grant, whichever box is the owner; null if it would.</summary>
    public string? FaultOfEtcd { get; set; }

    /// <summary>Why its loop does not run on this box; null if it does.</summary>
    public string? IdleCause => idle?.Cause;

    /// <summary>The latest snapshot. For a while, those that follow have the trips of their own turn.</summary>
    public Snapshot Show()
    {
        Volatile.Write(ref shownAt, time.Monotonic());
        return latest;
    }

    /// <summary>Holds until the loop next turns.</summary>
    public void NoteIdle(string cause, bool isTrouble)
    {
        if (isTrouble && cause != idle?.Cause)
            LastHour.NoteEvent(cause, time.Now());
        idle = new(cause, isTrouble);
        latest = latest with { Status = new(ControllerState.Offline), Trips = [], Groups = [] };
    }

    public ISolver Timed(ISolver solver) => new TimedSolver(solver, Tag, instruments);

    public void CountRejects(string reason, long count) => instruments.Rejects.Add(count, Tag, new("reason", reason));

    /// <param name="stored">Null if nothing was.</param>
    /// <param name="outside">What is wrong with its broker or with etcd, if anything.</param>
    public void Observe(
        Controller controller,
        Func<Status> status,
        List<Input> inputs,
        Changes? stored,
        Output output,
        string? outside
    )
    {
        var now = time.Now();
        var turnedAt = time.Monotonic();
        Measure(inputs, output, now);

        var copiesTrips = turnedAt - copiedAt >= CopyPeriod || turnedAt - Volatile.Read(ref shownAt) < ShownFor;
        if (copiesTrips)
            copiedAt = turnedAt;
        var last = latest;
        latest = last with
        {
            TurnedAt = turnedAt,
            Fault = outside,
            Status = output.StatusChanged || last.Status.State == ControllerState.Offline ? status() : last.Status,
            Trips = copiesTrips ? [.. controller.Trips.Where(HasPath)] : last.Trips,
            Groups = copiesTrips ? [.. controller.Groups] : last.Groups,
            History =
                stored is null && !copiesTrips ? last.History : Updated(last.History, stored?.Trips ?? [], output, now),
            Latencies = copiesTrips ? latencies.ToArray() : last.Latencies,
            Plans = last.Plans + (output.Solved is null ? 0 : 1),
            ProvenPlans = last.ProvenPlans + (output.Solved?.Verdict.Proven == true ? 1 : 0),
        };
        idle = null;

        if (copiesTrips)
            LastHour.NoteQueues(latest, now);
        if (outside is not null && outside != last.Fault && last.Status.State == ControllerState.Online)
            LastHour.NoteEvent(outside, now);
        foreach (var notice in output.Notices.Where(notice => notice.IsWarning))
            LastHour.NoteEvent(notice.Text, now);
        if (latest.Status.Detail is { } detail && detail != last.Status.Detail)
            LastHour.NoteEvent(detail, now);
    }

    private static bool HasPath(TripView trip) => trip.Passage.Promise != Promise.Nothing;

    private void Measure(List<Input> inputs, Output output, long now)
    {
        foreach (var reported in inputs.OfType<Reported>())
        {
            var latency = (int)Math.Clamp(now - reported.ReceivedAt, 0, int.MaxValue);
            instruments.Latency.Record(Milliseconds.ToSeconds(latency), Tag);
            if (latencies.Count == MaxLatencies)
                latencies.Dequeue();
            latencies.Enqueue(latency);
        }

        foreach (var doubt in output.Doubts)
            instruments.Doubts.Add(1, Tag, new("reason", doubt.Reason));
        if (output.Solved is { } plan)
            instruments.Plans.Add(1, Tag, new("proven", plan.Verdict.Proven ? "true" : "false"));
    }

    private ImmutableList<PastGrant> Updated(
        ImmutableList<PastGrant> history,
        IReadOnlyList<TripRecord> changed,
        Output output,
        long now
    )
    {
        foreach (var trip in changed.Where(trip => trip.Grant is not null))
        {
            if (trip.State == TripState.Cancelled)
                history = history.RemoveAll(past => past.Key == trip.Key);
            if (!trip.State.IsLive())
                continue;
            if (output.Granted.Find(view => view.Key == trip.Key && HasPath(view)) is not { } granted)
                continue;

            var entry = trip.Grant!.Value.Entry;
            var grant = new PastGrant(trip.Key, granted.Passage, Math.Min(trip.Unhindered, entry), entry);
            history = history.Add(grant);
            LastHour.NoteGrant(grant.Passage.Movement, grant.Delay, now);
            instruments.Delay.Record(Milliseconds.ToSeconds(grant.Delay), Tag);
        }

        while (history.Count > MaxHistory || (history.Count > 0 && Math.Abs(now - history[0].Entry) > HistoryLength))
            history = history.RemoveAt(0);
        return history;
    }

    private sealed record Idleness(string Cause, bool IsTrouble);

    private sealed class TimedSolver(ISolver solver, KeyValuePair<string, object?> tag, Monitors instruments) : ISolver
    {
        public Verdict Improve(Problem problem, long[] plan, IBudget budget)
        {
            var start = instruments.Time.GetTimestamp();
            var verdict = solver.Improve(problem, plan, budget);
            instruments.SolveTime.Record(instruments.Time.GetElapsedTime(start).TotalSeconds, tag);
            return verdict;
        }
    }
}

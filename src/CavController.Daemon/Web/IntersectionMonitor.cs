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
    private const int MaxLatencies = 500;

    /// <summary>A loop that has not turned for so long is in trouble.</summary>
    private const int StalledAfter = 5000;

    private const int CountPeriod = 1000;

    /// <summary>How long the page waits for a turn.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly TimeProvider time = instruments.Time;
    private readonly Queue<int> latencies = [];
    private long countedAt = long.MinValue / 2;
    private long turnedAt = instruments.Time.Monotonic();
    private long plans;
    private long provenPlans;
    private TaskCompletionSource? wanted;
    private volatile Closeup lastCloseup = Closeup.Empty;
    private volatile Snapshot latest = new();
    private volatile Idleness? idle = new("Starting.", IsTrouble: true);

    public Intersection Intersection => intersection;

    public KeyValuePair<string, object?> Tag { get; } = new("intersection", intersection.Id);

    /// <summary>It outlasts a reload that leaves the lanes as they are.</summary>
    public LastHour LastHour { get; init; } = new(intersection);

    public RecentGrants Grants { get; } = new();

    public Snapshot Latest => latest;

    /// <summary>The planned grants that the interlock has refused.</summary>
    public int Refusals { get; private set; }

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
            if (time.Monotonic() - Volatile.Read(ref turnedAt) > StalledAfter)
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

    /// <summary>Of the next turn; of an earlier one if the loop does not turn soon.</summary>
    public async Task<Closeup> NextCloseupAsync()
    {
        if (idle is not null)
            return lastCloseup;

        var own = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var next = (Interlocked.CompareExchange(ref wanted, own, null) ?? own).Task;
        await next.WaitAsync(Patience, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return lastCloseup;
    }

    /// <summary>Holds until the loop next turns.</summary>
    public void NoteIdle(string cause, bool isTrouble)
    {
        if (isTrouble && cause != idle?.Cause)
            LastHour.NoteEvent(cause, time.Now());
        idle = new(cause, isTrouble);
        latest = new() { Fault = latest.Fault };
        lastCloseup = lastCloseup with { Trips = [], Groups = [] };
    }

    public ISolver Timed(ISolver solver) => new TimedSolver(solver, Tag, instruments);

    public void CountRejects(string reason, long count) => instruments.Rejects.Add(count, Tag, new("reason", reason));

    /// <summary>Whether <see cref="NoteState"/> is due even if the status has not changed.</summary>
    public bool LacksState(string? outside) => idle is not null || outside != latest.Fault;

    /// <param name="outside">What is wrong with its broker or with etcd, if anything.</param>
    public void NoteState(Status status, string? outside)
    {
        var last = latest;
        latest = last with { Status = status, Fault = outside };
        Volatile.Write(ref turnedAt, time.Monotonic());
        idle = null;

        if (outside is not null && outside != last.Fault && last.Status.State == ControllerState.Online)
            LastHour.NoteEvent(outside, time.Now());
        if (status.Detail is { } detail && detail != last.Status.Detail)
            LastHour.NoteEvent(detail, time.Now());
    }

    /// <param name="stored">Null if nothing was.</param>
    public void NoteTurn(Controller controller, List<Input> inputs, Changes? stored, Output output)
    {
        var now = time.Now();
        Volatile.Write(ref turnedAt, time.Monotonic());
        Measure(inputs, output, now);
        if (stored is not null)
            NoteGrants(stored.Trips, output, now);
        foreach (var notice in output.Notices)
        {
            if (notice.IsWarning)
                LastHour.NoteEvent(notice.Text, now);
        }

        if (turnedAt - countedAt >= CountPeriod)
            CountQueues(controller, now);
        if (Volatile.Read(ref wanted) is not null)
            TakeCloseup(controller);
    }

    private static bool HasPath(TripView trip) => trip.Passage.Promise != Promise.Nothing;

    private void CountQueues(Controller controller, long now)
    {
        countedAt = turnedAt;
        latest = latest with
        {
            Vehicles = controller.LiveTrips,
            Queues = controller.CountQueues(),
            IsOverloaded = controller.IsOverloaded,
        };
        if (controller.LiveTrips > 0)
            LastHour.NoteQueues(latest.Queues, now);
    }

    private void TakeCloseup(Controller controller)
    {
        var proven = plans == 0 ? null : (double?)provenPlans / plans;
        lastCloseup = new([.. controller.Trips.Where(HasPath)], [.. controller.Groups], [.. latencies], proven);
        Interlocked.Exchange(ref wanted, null)!.SetResult();
    }

    private void Measure(List<Input> inputs, Output output, long now)
    {
        foreach (var input in inputs)
        {
            if (input is Reported reported)
                NoteLatency((int)Math.Clamp(now - reported.ReceivedAt, 0, int.MaxValue));
        }

        foreach (var doubt in output.Doubts)
            instruments.Doubts.Add(1, Tag, new("reason", doubt.Reason));
        Refusals += output.Refusals.Count;
        if (output.Solved is not { } plan)
            return;
        plans++;
        provenPlans += plan.Verdict.Proven ? 1 : 0;
        instruments.Plans.Add(1, Tag, new("proven", plan.Verdict.Proven ? "true" : "false"));
    }

    private void NoteLatency(int latency)
    {
        instruments.Latency.Record(Milliseconds.ToSeconds(latency), Tag);
        if (latencies.Count == MaxLatencies)
            latencies.Dequeue();
        latencies.Enqueue(latency);
    }

    private void NoteGrants(IReadOnlyList<TripRecord> changed, Output output, long now)
    {
        foreach (var trip in changed.Where(trip => trip.Grant is not null))
        {
            if (trip.State == TripState.Cancelled)
                Grants.Remove(trip.Key);
            if (!trip.State.IsLive())
                continue;
            if (output.Granted.Find(view => view.Key == trip.Key && HasPath(view)) is not { } granted)
                continue;

            var entry = trip.Grant!.Value.Entry;
            var grant = new PastGrant(trip.Key, granted.Passage, Math.Min(trip.Unhindered, entry), entry);
            Grants.Add(grant, now);
            LastHour.NoteGrant(grant.Passage.Movement, grant.Delay, now);
            instruments.Delay.Record(Milliseconds.ToSeconds(grant.Delay), Tag);
        }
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

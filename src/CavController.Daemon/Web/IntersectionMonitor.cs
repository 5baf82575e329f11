using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Daemon.Recording;
using CavController.Daemon.Serving;
using CavController.Daemon.Web.History;
using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>
/// Measures one intersection on its control loop's thread, and leaves a snapshot for the web's threads. Durations
/// are milliseconds.
/// </summary>
internal sealed class IntersectionMonitor(Intersection intersection, OperatorCommands commands, Monitors instruments)
{
    private const int MaxLatencies = 500;

    /// <summary>A loop that has not turned for so long is in trouble.</summary>
    private const int StalledAfter = 5000;

    private const int CountPeriod = 1000;

    /// <summary>For so long after a start, no broker is no alarm yet, and an alarm from before may yet come back.</summary>
    private const int SettlesAfter = 5000;

    /// <summary>How long the page waits for a turn.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly TimeProvider time = instruments.Time;
    private readonly Alarms alarms = new(intersection, commands);
    private readonly Queue<int> latencies = [];
    private readonly Lock reviewing = new();
    private readonly long startedOnMonotonic = instruments.Time.Monotonic();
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

    public required HistoryFile History { get; init; }

    public required Recorder Recorder { get; init; }

    public RecentCrossings Crossings { get; } = new(instruments.Time);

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
            var snapshot = latest;
            var ofJournal = snapshot.Status.JournalFailing == true ? snapshot.Status.Detail : null;
            var ofRelay = snapshot.Status.Holdups?.FirstOrDefault(holdup => holdup.Reason == Reasons.Relay);
            return DaemonFault ?? ofJournal ?? snapshot.CabinetFault ?? ofRelay?.Detail;
        }
    }

    /// <summary>Whether its loop turns on this box and hears the broker, so that the traffic is known.</summary>
    public bool KnowsTraffic => idle is null && !HasStalled && latest.Fault is null;

    /// <summary>Why etcd would store no grant, whichever box is the owner; null if it would.</summary>
    public string? FaultOfEtcd { get; set; }

    /// <summary>Why its loop does not run on this box; null if it does.</summary>
    public string? IdleCause => idle?.Cause;

    private bool HasStalled => time.Monotonic() - Volatile.Read(ref turnedAt) > StalledAfter;

    private string? DaemonFault
    {
        get
        {
            if (idle is var (cause, isTrouble))
                return isTrouble ? cause : FaultOfEtcd;
            return HasStalled ? "The control loop has stopped turning." : latest.Fault;
        }
    }

    /// <summary>Says what is wrong now, and notes in the history what has changed. Any thread may call it.</summary>
    public List<Alarm> Review()
    {
        lock (reviewing)
        {
            var hasSettled = time.Monotonic() - startedOnMonotonic > SettlesAfter;
            var present = alarms.Of(latest, DaemonFault, Recorder.Gap, time.Monotonic());
            var sight = idle switch
            {
                { IsTrouble: false } => Sight.HandedOver,
                null when hasSettled => Sight.All,
                _ => Sight.OwnOnly,
            };
            var ofStart = hasSettled ? null : present.Find(alarm => alarm.Key == Alarms.OfDaemon);
            var dated = History.Events.Follow(present.FindAll(alarm => alarm != ofStart), sight, time.Now());
            return ofStart is null ? dated : [ofStart with { Since = StartedAt }, .. dated];
        }
    }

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
        idle = new(cause, isTrouble);
        latest = new() { Fault = latest.Fault };
        lastCloseup = lastCloseup with { Trips = [], Groups = [] };
    }

    public ISolver Timed(ISolver solver) => new TimedSolver(solver, Tag, instruments);

    public void CountRejects(string reason, long count) => instruments.Rejects.Add(count, Tag, new("reason", reason));

    /// <summary>Whether <see cref="NoteState"/> is due even if the status has not changed.</summary>
    public bool LacksState(string? outside) => idle is not null || outside != latest.Fault;

    /// <param name="outside">What is wrong with its broker or with etcd, if anything.</param>
    public void NoteState(Controller controller, Status status, string? outside)
    {
        if (idle is not null)
            Crossings.StartAnew();

        var isNewFault = outside is not null && latest is { Fault: null, Status.State: ControllerState.Online };
        if (isNewFault || (status.JournalFailing == true && latest.Status.JournalFailing != true))
            Recorder.NoteAlarm();

        latest = latest with
        {
            Status = status,
            Fault = outside,
            PauseCause = controller.PauseCause,
            CabinetFault = controller.CabinetFault,
        };
        Volatile.Write(ref turnedAt, time.Monotonic());
        idle = null;
    }

    /// <param name="stored">Null if nothing was.</param>
    public void NoteTurn(Controller controller, List<Input> inputs, Changes? stored, Output output)
    {
        var now = time.Now();
        Volatile.Write(ref turnedAt, time.Monotonic());
        Measure(inputs, output, now);
        if (stored is not null && output.Granted.Count > 0)
            MeasureDelays(stored.Trips, output);
        foreach (var crossed in output.Crossed)
        {
            var lane = crossed.Movement is { } movement
                ? intersection.Movements[movement].Lane
                : LaneMinutes.UnknownLane;
            History.Minutes.Add(crossed, lane, now);
            Crossings.Add(crossed);
        }

        if (output.Notices.Count > 0)
            NoteEvents(output, now);
        if (turnedAt - countedAt >= CountPeriod)
            CountQueues(controller, now);
        if (Volatile.Read(ref wanted) is not null)
            TakeCloseup(controller);
    }

    private static bool HasPath(TripView trip) => trip.Passage.Promise != Promise.Nothing;

    private void NoteEvents(Output output, long now)
    {
        foreach (var warning in output.Notices.Where(notice => notice.IsWarning).Take(RateLimitedLog.NoticesPerPeriod))
        {
            Recorder.NoteAlarm();
            if (!warning.Lasts)
                History.Events.Note(Urgency.Alarm, warning.Text, now);
        }

        // A review that began before these orders must not take them for lifted.
        lock (reviewing)
        {
            foreach (var (name, order, result) in output.Orders)
                History.Events.NoteOrder(name, order, result, now);

            // An alarm may end again before anybody else looks.
            Review();
        }
    }

    private void CountQueues(Controller controller, long now)
    {
        countedAt = turnedAt;
        var queueing = controller.CountQueueing();
        latest = latest with
        {
            Vehicles = controller.LiveTrips,
            Queues = controller.CountQueues(),
            Queueing = queueing.Sum(),
            IsOverloaded = controller.IsOverloaded,
        };
        if (latest.Fault is null)
            History.Minutes.NoteQueues(intersection.Lanes, queueing, now);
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

    private void MeasureDelays(IReadOnlyList<TripRecord> changed, Output output)
    {
        foreach (var trip in changed)
        {
            if (
                trip.Grant is { } grant
                && trip.State.IsLive()
                && output.Granted.Exists(view => view.Key == trip.Key && HasPath(view))
            )
            {
                instruments.Delay.Record(Milliseconds.ToSeconds(Math.Max(0, grant.Entry - trip.Unhindered)), Tag);
            }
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

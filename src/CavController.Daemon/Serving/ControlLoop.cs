using CavController.Adapters;
using CavController.Core.Control;
using CavController.Daemon.Recording;
using CavController.Daemon.Relaying;
using CavController.Daemon.Storage;
using CavController.Daemon.Web;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Serving;

/// <summary>One turn a window: step, store, send. The only code that touches an intersection's state machine.</summary>
internal sealed class ControlLoop(
    Controller controller,
    IStore store,
    BrokerConnection connection,
    Inbox inbox,
    MessageIntake intake,
    List<IAdapter> adapters,
    RateLimitedLog log,
    IntersectionMonitor monitor,
    SolverTape tape,
    DaemonContext daemon
)
{
    /// <summary>After a pause of the process this long, a step's perishable answers are not sent.</summary>
    private const long Freshness = 1000;

    /// <summary>So many steps in a row whose answers were not sent are a fault. One may be the doing of a pause.</summary>
    private const int LateStepsOfAFault = 3;

    /// <summary>In an overload the status is long and changes with every step, so it goes out no more often than this.</summary>
    private const long StatusPause = 5000;

    private readonly TimeProvider time = daemon.Time;
    private readonly List<Answer> receipts = [];
    private readonly List<Message> sent = [];
    private readonly Recorder recorder = monitor.Recorder;
    private readonly OverloadDetector overload = new(daemon.Settings.Control.Tick);
    private Stepped step;
    private Publisher? publisher;
    private string? journalFault;
    private string? fault;
    private int lateStepsInARow;
    private bool isStatusOld;
    private long statusAt = long.MinValue / 2;

    /// <summary>For a handover: the end of its safe gap. Null unless it is connected, and all that it knows is stored.</summary>
    public long? FirstSlot =>
        journalFault is null && publisher is not null && publisher == connection.Publisher
            ? Math.Max(0, controller.FirstSlot)
            : null;

    public IStore Store => store;

    public OverloadDetector Overload => overload;

    private string? FaultOfLateness =>
        lateStepsInARow >= LateStepsOfAFault
            ? "Its steps take so long that their answers are too old to send. The disk or the processor is too slow."
            : null;

    /// <summary>The first half of a turn. It computes, and never waits.</summary>
    public void Step(Window window)
    {
        var (inputs, heard) = Received.Unpack(inbox.TakeFrom(window));
        var isNewConnection = AddChangeOfConnection(inputs);
        var dropped = intake.TakeDropped();
        AddLostMessages(inputs, dropped);
        AddLossOfJournal(inputs);

        var now = time.Read();
        overload.AddVerdicts(inputs, now.Wall);
        step = new(now, inputs, heard, dropped, Changes: null, isNewConnection);
        try
        {
            step = step with { Changes = controller.Step(now, inputs) };
        }
        catch
        {
            Record(stored: false, Sending.Nothing, output: null);
            throw;
        }

        if (step.Changes is not null)
            store.Announce(step.Changes);
    }

    /// <summary>The second half of a turn.</summary>
    public void StoreAndSend()
    {
        var (now, inputs, _, dropped, changes, isNewConnection) = step;
        var stored = changes is null || TryStore(changes);
        var output = controller.Release(stored);

        log.Write(output);
        log.Dropped(Reasons.Rate, dropped.OverRate);
        log.Dropped(Reasons.Full, dropped.OverFull);
        var countsHaveChanged = log.EndPeriodIfDue(now.Monotonic);
        var hasFaultChanged = NoteFault();
        isStatusOld |= output.StatusChanged || countsHaveChanged || hasFaultChanged;
        var isStatusDue = TakeStatusDue(now.Monotonic, mayWait: controller.IsOverloaded && output.Results.Count == 0);
        var sending = publisher is null ? Sending.Nothing : Send(publisher, output, inputs, now.Wall, isStatusDue);
        Record(stored, sending, output);
        step = default;

        var outside = publisher is null ? connection.Failure ?? "There is no connection to the broker." : fault;
        if (isStatusDue || monitor.LacksState(outside))
            monitor.NoteState(controller, Status(), outside);
        monitor.NoteTurn(controller, inputs, stored ? changes : null, output);
        if (isNewConnection)
            daemon.WentOnline(monitor.Intersection.Id);
    }

    /// <inheritdoc cref="Recorder.TryMakeCheckpoint"/>
    public bool TryMakeCheckpoint() => recorder.TryMakeCheckpoint(controller);

    /// <summary>
    /// Answers go only to the connection that the state machine knows of, so none made for an old one reaches a new
    /// one.
    /// </summary>
    /// <returns>Whether there is a new one.</returns>
    private bool AddChangeOfConnection(List<Input> inputs)
    {
        var old = publisher;
        publisher = connection.Publisher;
        if (publisher == old)
            return false;

        if (publisher is not null)
            inputs.Insert(0, publisher.Succession with { AnotherServed = connection.TakeAnotherServed() });
        if (old is not null)
            inputs.Insert(0, new LinkDown(old.UnconfirmedGrants));
        return publisher is not null;
    }

    private void AddLostMessages(List<Input> inputs, DroppedMessages dropped)
    {
        foreach (var input in inputs)
        {
            if (input is Unread unread)
                log.Reject(unread.Sender, unread.Reason, unread.Detail);
        }

        foreach (var name in dropped.RoadUsers)
            inputs.Add(new Unread(name, Reasons.Full, "A message was dropped."));
    }

    private void AddLossOfJournal(List<Input> inputs)
    {
        if (store.TakeDamage() is not { } damage)
            return;
        log.Note(new(IsWarning: true, damage));
        inputs.Insert(0, new JournalReplaced());
    }

    /// <returns>Whether it has changed.</returns>
    private bool NoteFault()
    {
        var before = fault;
        var present = publisher?.Fault ?? monitor.FaultOfEtcd ?? FaultOfLateness;

        // A broker that refuses all commands does so on many topics. The first stands for them.
        fault = present is null ? null : before ?? present;
        if (fault != before)
            log.Note(new(IsWarning: fault is not null, fault ?? "Vehicles are served again."));
        return fault != before;
    }

    private bool TakeStatusDue(long now, bool mayWait)
    {
        if (!isStatusOld || (mayWait && now - statusAt < StatusPause))
            return false;
        isStatusOld = false;
        statusAt = now;
        return true;
    }

    private bool TryStore(Changes changes)
    {
        var failure = store.Store(changes);
        if (failure is null && journalFault is not null)
            log.Note(new(IsWarning: false, "The journal can be written again."));
        else if (failure != journalFault)
            log.Note(new(IsWarning: true, $"The journal cannot be written, so no grants are given: {failure}"));
        journalFault = failure;
        return failure is null;
    }

    private Sending Send(Publisher publisher, Output output, List<Input> inputs, long stepTime, bool isStatusDue)
    {
        publisher.Age = Math.Abs(time.Now() - stepTime);
        var isFresh = publisher.Age < Freshness;
        var sending = (store.IsOurs, isFresh) switch
        {
            (false, _) => Sending.Receipts,
            (_, false) => Sending.Stops,
            _ => Sending.All,
        };
        lateStepsInARow = isFresh ? 0 : Math.Min(lateStepsInARow + 1, LateStepsOfAFault);
        foreach (var adapter in adapters)
        {
            foreach (var answer in adapter.Write(output, inputs, stepTime, isFresh: sending == Sending.All))
            {
                if (answer is { IsNewGrant: true, Trip: { } trip })
                    publisher.AwaitConfirmationOf(trip);
                if (answer.Kind == AnswerKind.Receipt)
                    receipts.Add(answer);
                else if (sending.Allows(answer.Kind))
                    Send(publisher, answer);
            }
        }

        if (isStatusDue || publisher.StatusIsWrong)
            sent.Add(publisher.Send(Status() with { Rejected = log.Rejected, Doubted = log.Doubted }));
        foreach (var receipt in receipts)
            Send(publisher, receipt);
        receipts.Clear();
        publisher.Flush();
        return sending;
    }

    private void Send(Publisher publisher, Answer answer)
    {
        publisher.Send(answer);
        sent.Add(answer.Message);
    }

    /// <param name="output">Null if the state machine has failed.</param>
    private void Record(bool stored, Sending sending, Output? output)
    {
        var solves = tape.Take();
        if (recorder.Options.IsOn)
        {
            recorder.Note(
                new Turn(step.Now)
                {
                    Heard = step.Heard,
                    OwnInputs = Turn.OwnAmong(step.Inputs, step.Heard),
                    Dropped = step.Dropped.OverRate + step.Dropped.OverFull,
                    Solves = solves,
                    IsStored = stored,
                    Sending = sending,
                    SentAt = step.Now.Wall + (publisher?.Age ?? 0),
                    Sent = sent,
                    Relayed = output is null ? [] : RelayPort.PermitsIn(output),
                }
            );
        }

        sent.Clear();
    }

    private Status Status()
    {
        var status = controller.Status with { Fault = fault };
        return journalFault is null ? status : status with { Detail = $"{status.Detail} {journalFault}" };
    }

    /// <summary>What the first half of a turn leaves for the second.</summary>
    private readonly record struct Stepped(
        ClockReading Now,
        List<Input> Inputs,
        IReadOnlyList<Received> Heard,
        DroppedMessages Dropped,
        Changes? Changes,
        bool IsNewConnection
    );
}

using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Daemon.Recording;
using CavController.Daemon.Storage;
using CavController.Mqtt;
using CavController.Protocol;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Serving;

/// <summary>Keeps one intersection connected to its broker, with its map and its last will.</summary>
/// <param name="fingerprint">Of all settings that separations and leads depend on.</param>
/// <param name="startsEmpty">Its journal knows of no earlier run.</param>
internal sealed class BrokerConnection(
    Intersection intersection,
    Broker broker,
    Poller? poller,
    IStore store,
    bool startsEmpty,
    string fingerprint,
    MessageIntake intake,
    Recorder recorder,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>
    /// After more messages than this, the order of a connection's first ones is in doubt. The broker may have kept an
    /// earlier echo of the map, or have had no room for the retained status.
    /// </summary>
    private const int LongBacklog = 5;

    /// <summary>Longer than another controller takes to reconnect.</summary>
    private static readonly TimeSpan Probation = TimeSpan.FromSeconds(2);

    /// <summary>For so long the broker keeps the exits that are sent while no controller is there.</summary>
    private static readonly TimeSpan ExitsKept = TimeSpan.FromDays(1);

    private readonly Topics topics = new(intersection.Id);
    private readonly long versionAtStart = store.Version;
    private readonly byte[] map = Payloads.Write(intersection.Map);

    // The safe gap keeps a controller from granting for this long after it connects.
    private readonly DuplicateControllerCheck duplicates = new(
        quietTime: intersection.LongestSeparation + Limits.ClockSkew,
        startsEmpty
    );
    private ControllerIdentity identity = new(store.Id, StartedAt: time.Now(), Connection: 0, ConnectedAt: 0)
    {
        Box = ThisBox,
    };
    private volatile Publisher? publisher;
    private volatile string? lastFailure;
    private ControllerIdentity? lastServed;
    private bool anotherServed;
    private bool hasJustDrained;
    private bool? wasVersion5;
    private long quietUntil = long.MinValue;

    /// <inheritdoc cref="ControllerIdentity.Box"/>
    public static string ThisBox => $"{Environment.MachineName}:{Environment.ProcessId}";

    /// <summary>Null while there is no connection on which to answer.</summary>
    public Publisher? Publisher => publisher;

    /// <summary>Why there is none.</summary>
    public string? Failure => lastFailure;

    /// <summary>Set as the loop ends: the end of its safe gap. Null if it failed, or has not stored all that it knew.</summary>
    public long? HandsOverAt { get; set; }

    /// <summary>It is stopped only for a reload, so the status should stay online.</summary>
    public bool WillReturn { get; set; }

    /// <summary>All controllers of an intersection share it, so that a broker admits one at a time.</summary>
    public static string ClientIdOf(Intersection intersection) => $"cav-controller-{intersection.Id}";

    /// <summary>
    /// Whether another controller has served since this was last asked, on whichever connection that was seen.
    /// </summary>
    public bool TakeAnotherServed() => Interlocked.Exchange(ref anotherServed, false);

    /// <exception cref="DuplicateControllerException">Another controller has the intersection.</exception>
    public Task RunAsync(CancellationToken cancel) =>
        Reconnection.RunAsync(() => ServeAsync(cancel), LogFailure, cancel);

    private void LogFailure(BrokerException error)
    {
        if (error.Message != lastFailure)
            logger.Warn(intersection.Id, $"{error.Message} Trying again until there is.");
        lastFailure = error.Message;
    }

    private async Task ServeAsync(CancellationToken cancel)
    {
        // All controllers of an intersection share a client id, so connecting would throw a successor off.
        if (!store.IsOurs)
            return;

        identity = identity with { Connection = identity.Connection + 1, ConnectedAt = time.Now() };
        var attempt = new Attempt();
        var offline = new Status(ControllerState.Offline) { Controller = identity };
        var will = new Message(topics.Status, Payloads.Write(offline), Retained: true);
        Subscription[] subscriptions = [new(topics.Status), new(topics.Map), .. intake.Subscriptions];
        var options = new SessionOptions(ClientIdOf(intersection), subscriptions)
        {
            Will = will,
            Poller = poller,
            KeptFor = ExitsKept,
        };
        await using var session = await Session.OpenAsync(
            broker,
            options,
            message => Receive(message, attempt),
            cancel
        );

        await PublishMapAsync(session, attempt, cancel);

        // The next connection finds the broker's queue empty. A flood must not make that go on for ever.
        hasJustDrained = !hasJustDrained && attempt.Backlog > LongBacklog;
        if (hasJustDrained)
            return;

        NoteVersionOf(session);
        if (await MayServeAsync(session, attempt.FoundStatus, cancel) && store.IsOurs)
            await ServeUntilClosedAsync(session, attempt, cancel);
    }

    private void NoteVersionOf(Session session)
    {
        if (!session.IsVersion5 && wasVersion5 != false)
        {
            logger.Warn(
                intersection.Id,
                $"{broker} speaks only MQTT 3.1.1. It hides what it refuses, and keeps no exits while we are away."
            );
        }
        else if (session.IsVersion5 && wasVersion5 == false)
        {
            logger.Tell(intersection.Id, $"{broker} speaks MQTT 5 again.");
        }

        wasVersion5 = session.IsVersion5;
    }

    /// <summary>Messages come in order, so once our map has come back, so has any retained status.</summary>
    private async Task PublishMapAsync(Session session, Attempt attempt, CancellationToken cancel)
    {
        var message = new Message(topics.Map, map, Retained: true);
        recorder.Note(new Aside(time.Now(), message));
        var isPublished = await session.Post(message);
        if (isPublished && await EndsWithinProbationAsync(attempt.MapSeen.Task, cancel))
            return;

        var cause = session.Fault?.TrimEnd('.') ?? (session.Closed.IsCompleted ? await session.Closed : "no answer");
        throw new BrokerException($"{broker} does not let us write and read {topics.Map}: {cause}.");
    }

    /// <returns>False if an older controller has come back meanwhile, and thrown us off.</returns>
    private async Task<bool> MayServeAsync(Session session, Status? found, CancellationToken cancel)
    {
        var precedence = duplicates.Judge(identity with { ConnectedAt = time.Now() }, found);
        if (precedence.AnotherServed)
            Volatile.Write(ref anotherServed, true);
        if (precedence.StandsDown)
        {
            throw new DuplicateControllerException(
                "Another controller, started earlier, "
                    + $"is serving intersection {Ids.Quote(intersection.Id)} at {broker}. This one stands down."
            );
        }

        if (!precedence.Waits || !await EndsWithinProbationAsync(session.Closed, cancel))
            return true;

        // A kept session that is taken over sends no will. So only its next status shows that the other has come back.
        await Task.Delay(Probation, time, cancel);
        return false;
    }

    private async Task ServeUntilClosedAsync(Session session, Attempt attempt, CancellationToken cancel)
    {
        var serving = new Publisher(session, topics.Status, identity)
        {
            Succession = SuccessionTo(attempt.FoundStatus),
        };
        lastServed = identity;
        lastFailure = null;
        session.IsFlushedOften = true;
        attempt.Publisher = serving;
        publisher = serving;
        try
        {
            var cause = await session.Closed.WaitAsync(cancel);
            logger.Warn(
                intersection.Id,
                $"The connection to the broker is lost ({cause}). No grants are given until it is back."
            );
        }
        finally
        {
            publisher = null;
            identity = identity with { Served = identity.Served || duplicates.CouldHaveGranted(identity, time.Now()) };
            if (cancel.IsCancellationRequested && FarewellAfter(serving.LastStatus) is { } farewell)
                recorder.Note(new Aside(time.Now(), serving.Send(farewell)));
        }
    }

    /// <summary>The last status of a controller that was asked to stop.</summary>
    private Status? FarewellAfter(Status? last)
    {
        var handover =
            HandsOverAt is { } firstSlot && store.IsOurs ? new Handover(fingerprint, store.Version, firstSlot) : null;
        if (WillReturn)
            return last is null ? null : last with { Handover = handover };

        return new(ControllerState.Offline)
        {
            Stopped = true,
            Detail = store.IsOurs ? null : "Its controller has lost its lease in etcd.",
            Handover = handover,
        };
    }

    /// <summary>
    /// Every controller puts out its status long before its first grant. So where the broker still has our own last one,
    /// or that of one which handed this very journal over, no grant is out that we do not know.
    /// </summary>
    private LinkUp SuccessionTo(Status? found)
    {
        if (lastServed is not null)
            return new() { KnowsEveryGrant = found?.Controller == lastServed };

        var isHandedOver =
            found?.Controller?.Journal == identity.Journal
            && found.Handover is { } handover
            && (handover.Settings, handover.Version) == (fingerprint, versionAtStart);
        return isHandedOver ? new() { KnowsEveryGrant = true, InheritedGapEnds = found!.Handover!.FirstSlot } : new();
    }

    private async Task<bool> EndsWithinProbationAsync(Task task, CancellationToken cancel) =>
        await Task.WhenAny(task, Task.Delay(Probation, time, cancel)) == task;

    private void Receive(Message message, Attempt attempt)
    {
        var serving = attempt.Publisher;
        if (message.Topic == topics.Map)
            attempt.MapSeen.TrySetResult();
        else if (message.Topic == topics.Status && serving is null)
            attempt.FoundStatus = Payloads.Read<Status>(message.Payload);
        else if (message.Topic == topics.Status)
            serving!.CheckStatus(Payloads.Read<Status>(message.Payload));
        else
            PassToIntake(message, attempt);
    }

    private void PassToIntake(Message message, Attempt attempt)
    {
        try
        {
            if (attempt.Publisher is null)
            {
                attempt.Backlog++;
                intake.ReceiveLate(message);
            }
            else
            {
                intake.Receive(message);
            }
        }
        catch (Exception error) when (time.Monotonic() >= quietUntil)
        {
            // The session drops the message in any case.
            quietUntil = time.Monotonic() + RateLimitedLog.Period;
            logger.Warn(
                intersection.Id,
                $"A message on {Ids.Quote(message.Topic)} could not be read, and is lost: {Ids.Quote(error.Message)}."
            );
        }
    }

    /// <summary>What one connection has heard so far. The session's thread shares it with ours.</summary>
    private sealed class Attempt
    {
        private volatile Publisher? publisher;

        public TaskCompletionSource MapSeen { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <summary>What the broker had retained when we came.</summary>
        public Status? FoundStatus { get; set; }

        /// <summary>The messages that have come before it serves.</summary>
        public long Backlog { get; set; }

        /// <summary>Null until this connection serves.</summary>
        public Publisher? Publisher
        {
            get => publisher;
            set => publisher = value;
        }
    }
}

using CavController.Core.Intersections;
using CavController.Daemon.Storage;
using CavController.Mqtt;
using CavController.Protocol;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Serving;

/// <summary>Keeps one intersection connected to its broker, with its map and its last will.</summary>
/// <param name="startsEmpty">Its journal knows of no earlier run.</param>
internal sealed class BrokerConnection(
    Intersection intersection,
    Broker broker,
    IStore store,
    bool startsEmpty,
    MessageIntake intake,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>Longer than another controller takes to reconnect.</summary>
    private static readonly TimeSpan Probation = TimeSpan.FromSeconds(2);

    private readonly Topics topics = new(intersection.Id);
    private readonly byte[] map = Payloads.Write(intersection.Map);

    // The safe gap keeps a controller from granting for this long after it connects.
    private readonly DuplicateControllerCheck duplicates = new(
        quietTime: intersection.LongestSeparation + Limits.ClockSkew,
        startsEmpty
    );
    private ControllerIdentity identity = new(store.Id, StartedAt: time.Now(), Connection: 0, ConnectedAt: 0)
    {
        Box = $"{Environment.MachineName}:{Environment.ProcessId}",
    };
    private volatile Publisher? publisher;
    private string? lastFailure;
    private bool anotherServed;
    private long quietUntil = long.MinValue;

    /// <summary>Null while there is no connection on which to answer.</summary>
    public Publisher? Publisher => publisher;

    /// <summary>It is stopped only for a reload, so the status should stay online.</summary>
    public bool WillReturn { get; set; }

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
        string[] filters = [topics.Status, topics.Map, .. intake.Filters];
        await using var session = await Session.OpenAsync(
            broker,
            $"cav-controller-{intersection.Id}",
            filters,
            message => Receive(message, attempt),
            will,
            cancel
        );

        await PublishMapAsync(session, attempt, cancel);
        if (await MayServeAsync(session, attempt.FoundStatus, cancel) && store.IsOurs)
            await ServeUntilClosedAsync(session, attempt, cancel);
    }

    /// <summary>Messages come in order, so once our map has come back, so has any retained status.</summary>
    private async Task PublishMapAsync(Session session, Attempt attempt, CancellationToken cancel)
    {
        var isPublished = await session.Post(new(topics.Map, map, Retained: true));
        if (isPublished && await EndsWithinProbationAsync(attempt.MapSeen.Task, cancel))
            return;

        var cause = session.LastRefusal ?? (session.Closed.IsCompleted ? await session.Closed : "no answer");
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
        return !precedence.Waits || !await EndsWithinProbationAsync(session.Closed, cancel);
    }

    private async Task ServeUntilClosedAsync(Session session, Attempt attempt, CancellationToken cancel)
    {
        var serving = new Publisher(session, topics.Status, identity);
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
            var detail = store.IsOurs ? null : "Its controller has lost its lease in etcd.";
            if (cancel.IsCancellationRequested && !WillReturn)
                serving.Send(new Status(ControllerState.Offline) { Stopped = true, Detail = detail });
        }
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
        else if (serving is not null)
            PassToIntake(message);
    }

    private void PassToIntake(Message message)
    {
        try
        {
            intake.Receive(message);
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

        /// <summary>Null until this connection serves.</summary>
        public Publisher? Publisher
        {
            get => publisher;
            set => publisher = value;
        }
    }
}

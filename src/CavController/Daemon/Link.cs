using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Storage;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>Keeps one intersection connected to its broker, with its map and its last will.</summary>
internal sealed class Link(Intersection intersection, Broker broker, IStore store, bool startsEmpty, Ingress ingress, TimeProvider time, ILogger logger)
{
    /// <summary>Longer than a rival takes to reconnect.</summary>
    private static readonly TimeSpan Probation = TimeSpan.FromSeconds(2);

    private readonly Topics topics = new(intersection.Id);
    private readonly byte[] map = Payloads.Write(intersection.Map);

    // The safe gap keeps a controller from granting for this long after it connects.
    private readonly Rivalry rivalry = new(quietTime: intersection.LongestSeparation + Limits.ClockSkew, startsEmpty);
    private ControllerIdentity identity = new(store.Id, time.Now(), 0, 0) { Box = $"{Environment.MachineName}:{Environment.ProcessId}" };
    private volatile Uplink? current;
    private string? lastFailure;
    private bool anotherServed;
    private long quietUntil = long.MinValue;

    /// <summary>Null while there is no connection on which to answer.</summary>
    public Uplink? Current => current;

    /// <summary>Whether another controller has served since this was last asked. It is kept until then, over any number of connections.</summary>
    public bool TakeAnotherServed() => Interlocked.Exchange(ref anotherServed, false);

    /// <summary>It is stopped only for a reload, so the status should stay online.</summary>
    public bool WillReturn { get; set; }

    /// <exception cref="RivalException">Another controller has the intersection.</exception>
    public Task RunAsync(CancellationToken cancel) => Reconnection.RunAsync(() => ServeAsync(cancel), Failed, cancel);

    private void Failed(BrokerException error)
    {
        if (error.Message != lastFailure)
            logger.Warn(intersection.Id, $"{error.Message} Trying again until there is.");
        lastFailure = error.Message;
    }

    private async Task ServeAsync(CancellationToken cancel)
    {
        // To connect is to throw the successor off.
        if (!store.IsOurs)
            return;
        identity = identity with { Connection = identity.Connection + 1, ConnectedAt = time.Now() };
        var (found, mapSeen, uplink) = ((Status?)null, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), (Uplink?)null);
        var will = new Message(topics.Status, Payloads.Write(new Status(ControllerState.Offline) { Controller = identity }), Retained: true);
        await using var session = await Session.OpenAsync(broker, $"cav-controller-{intersection.Id}", [topics.Status, topics.Map, .. ingress.Filters], Receive, will, cancel);

        // Messages come in order, so once a map has come, so has any retained status.
        var published = await session.Post(new(topics.Map, map, Retained: true));
        if (!published || await Task.WhenAny(mapSeen.Task, Task.Delay(Probation, time, cancel)) != mapSeen.Task)
            throw new BrokerException($"{broker} does not let us write and read {topics.Map}: {session.LastRefusal ?? (session.Closed.IsCompleted ? await session.Closed : "no answer")}.");

        var standing = rivalry.Judge(identity with { ConnectedAt = time.Now() }, found);
        if (standing.AnotherServed)
            Volatile.Write(ref anotherServed, true);
        if (standing.StandsDown)
            throw new RivalException($"Another controller, started earlier, is serving intersection {Ids.Quote(intersection.Id)} at {broker}. This one stands down.");
        if ((standing.Waits && await Task.WhenAny(session.Closed, Task.Delay(Probation, time, cancel)) == session.Closed) || !store.IsOurs)
            return;

        (lastFailure, session.IsFlushedOften, current) = (null, true, uplink = new(session, intersection.Id, identity));
        try
        {
            logger.Warn(intersection.Id, $"The connection to the broker is lost ({await session.Closed.WaitAsync(cancel)}). No grants are given until it is back.");
        }
        finally
        {
            (current, identity) = (null, identity with { Served = identity.Served || rivalry.CouldHaveGranted(identity, time.Now()) });
            if (cancel.IsCancellationRequested && !WillReturn)
                uplink.Send(new Status(ControllerState.Offline) { Stopped = true, Detail = store.IsOurs ? null : "Its controller has lost its lease in etcd." });
        }

        void Receive(Message message)
        {
            var serving = Volatile.Read(ref uplink);
            if (message.Topic == topics.Map)
                mapSeen.TrySetResult();
            else if (message.Topic == topics.Status && serving is null)
                found = Payloads.Read<Status>(message.Payload);
            else if (message.Topic == topics.Status)
                serving!.Saw(Payloads.Read<Status>(message.Payload));
            else if (serving is not null)
                Admit(message);
        }
    }

    private void Admit(Message message)
    {
        try
        {
            ingress.Receive(message);
        }
        catch (Exception error) when (time.Monotonic() >= quietUntil)
        {
            // The session drops the message in any case.
            quietUntil = time.Monotonic() + Logbook.Period;
            logger.Warn(intersection.Id, $"A message on {Ids.Quote(message.Topic)} could not be read, and is lost: {Ids.Quote(error.Message)}.");
        }
    }
}

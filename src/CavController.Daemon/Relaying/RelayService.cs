using System.Collections.Concurrent;
using CavController.Adapters;
using CavController.Core.Control.Robots;
using CavController.Daemon.Configuration;
using CavController.Daemon.Hosting;
using CavController.Daemon.Serving;
using CavController.Mqtt;
using CavController.Protocol;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Relaying;

/// <summary>
/// Runs the relay, with a connection, a thread and a journal of its own. Other threads only put work into its inbox, so
/// nothing is parsed on the path that receives, and no state waits for the disk.
/// </summary>
internal sealed class RelayService : IDisposable
{
    /// <summary>
    /// Among the parts that must answer before the daemon is ready. No intersection has a slash in its id.
    /// </summary>
    public const string Name = "/relay";

    private const string Subject = "relay";

    /// <summary>The side of the inbox for the daemon's own work.</summary>
    private const string OwnSide = "";

    private const int MaxUnsent = 20_000;

    /// <summary>The most messages that are passed before the robots are looked at.</summary>
    private const int MaxBatch = 256;

    private const int WarningsPerPeriod = 20;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(50);

    /// <summary>
    /// For how long the broker keeps orders of QoS 1 for us, as through a restart. Later, they are not wanted.
    /// </summary>
    private static readonly TimeSpan OrdersKept = TimeSpan.FromSeconds(20);

    private readonly FairInbox inbox = new();

    /// <summary>The last message passed on each topic that has a will.</summary>
    private readonly Dictionary<string, Message> beforeWills = [];
    private readonly ConcurrentDictionary<string, Inbox> intersections = [];
    private readonly TaskCompletionSource anyIntersectionAnswers = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private readonly HashSet<string> warned = [];
    private readonly List<Message> unsent = [];
    private readonly IReadOnlyList<RelayPrefixes> prefixes;
    private readonly Broker broker;
    private readonly IRelay relay;
    private readonly RelayJournal journal;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private volatile Session? session;
    private volatile string? brokerFault = "It is not connected yet.";
    private volatile LastWills? wills;
    private volatile string? crowdedOut;
    private bool setsWills;
    private long sentAt;
    private string? journalFault;
    private (IReadOnlyList<RelayRecord> Records, Task<string?> Fault)? storing;
    private long warnedSince;
    private long faultNamedAt;
    private long storesFrom;

    private RelayService(
        Settings settings,
        IReadOnlyList<IWireFormat> formats,
        Broker broker,
        TimeProvider time,
        ILogger logger
    )
    {
        this.broker = broker;
        this.time = time;
        this.logger = logger;
        prefixes = settings.Relay!.Setup.Prefixes;
        journal = new(settings.StateDirectory, [.. prefixes.Select(pair => pair.Robot).Distinct()]);

        // The embedded broker ends with the daemon, which a fleet manager sees by itself.
        setsWills = settings.Relay.Broker is not null;
        if (journal.Damage is { } damage)
            logger.Warn(Subject, damage);

        var served = settings.Intersections.Select(one => one.Intersection).ToList();
        relay = formats
            .Select(format => format.RelayFor(settings.Relay.Setup, served, journal.Records, time.Read()))
            .OfType<IRelay>()
            .Single();
    }

    /// <returns>Null if the settings name no relay.</returns>
    public static RelayService? For(
        Settings settings,
        IReadOnlyList<IWireFormat> formats,
        Broker? embedded,
        TimeProvider time,
        ILogger logger
    ) => settings.Relay is { } relay ? new(settings, formats, relay.Broker ?? embedded!, time, logger) : null;

    /// <summary>For as long as an intersection is served.</summary>
    public RelayPort Connect(string intersection, Inbox intersectionsInbox)
    {
        intersections[intersection] = intersectionsInbox;
        return new(
            intersection,
            answers => Post(intersection, () => relay.Receive(answers)),
            () => intersections.TryRemove(intersection, out _),
            time
        );
    }

    /// <summary>
    /// A second controller stands down before any of its intersections answers, and so never takes our place.
    /// </summary>
    public void NoteIntersectionAnswers() => anyIntersectionAnswers.TrySetResult();

    /// <summary>Serves until cancelled.</summary>
    public async Task RunAsync(SystemdStatus systemd, Action wentOnline, CancellationToken cancel)
    {
        await anyIntersectionAnswers.Task.WaitAsync(cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using var stopConnection = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var connecting = Reconnection.RunAsync(
            () => ServeAsync(wentOnline, stopConnection.Token),
            NoteFailure,
            stopConnection.Token
        );
        try
        {
            await Task.Factory.StartNew(
                () => Loop(systemd, connecting),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
        finally
        {
            await stopConnection.CancelAsync();
            await connecting;
        }
    }

    public void Dispose() => journal.Dispose();

    private void Post(string sender, Action work) => inbox.TryAdd(OwnSide, sender, bytes: 0, work);

    /// <summary>A robot's topics are one sender's, and so are the orders and instant actions for one robot.</summary>
    private void Post(Message message)
    {
        if (
            relay.SenderOf(message.Topic) is var (side, robot)
            && !inbox.TryAdd(side, robot, message.Payload.Length, () => Pass(message))
        )
        {
            crowdedOut = $"{side}/{robot}";
        }
    }

    private void NoteFailure(BrokerException error)
    {
        if (error.Message != brokerFault)
            logger.Warn(Subject, $"{error.Message} Trying again until there is.");
        brokerFault = error.Message;
    }

    private async Task ServeAsync(Action wentOnline, CancellationToken cancel)
    {
        var options = new SessionOptions($"cav-relay-{prefixes[0].Robot}", relay.Subscriptions)
        {
            KeptFor = OrdersKept,
        };
        await using var opened = await Session.OpenAsync(broker, options, Post, cancel);
        var ownWills = new LastWills(
            broker,
            opened,
            topic => Post(topic, () => unsent.Add(beforeWills[topic])),
            warning => Post(Subject, () => Warn([warning], time.Monotonic()))
        );
        wills = setsWills ? ownWills : null;
        session = opened;
        brokerFault = null;
        logger.Tell(
            Subject,
            $"Passing between {string.Join(", and ", prefixes.Select(pair => $"{pair.Fleet} and {pair.Robot}"))}."
        );
        wentOnline();
        try
        {
            brokerFault = $"The connection to the broker is lost ({await opened.Closed.WaitAsync(cancel)}).";
            logger.Warn(Subject, brokerFault);
        }
        finally
        {
            session = null;
            await ownWills.DisposeAsync();
            setsWills &= !ownWills.HasDisplacedRelay;
            if (ownWills.HasDisplacedRelay)
            {
                logger.Warn(
                    Subject,
                    "The broker allows the relay one connection only, so fleet managers will not see when it is down. "
                        + "Give the relay a listener without use_username_as_clientid."
                );
            }
        }
    }

    private void Pass(Message message) => unsent.AddRange(relay.Receive(message, time.Read()));

    /// <summary>It ends after the connection, so that every order that we were given reaches the journal.</summary>
    private void Loop(SystemdStatus systemd, Task connecting)
    {
        using var watched = systemd.WatchLoop();
        while (!connecting.IsCompleted || !inbox.IsEmpty)
        {
            for (var taken = 0; taken < MaxBatch && inbox.Take(taken == 0 ? Tick : TimeSpan.Zero) is { } work; taken++)
                work();

            Send();
            Advance();
            watched.NoteTurn();
        }

        storing?.Fault.Wait();
        relay.Advance(time.Read());
        journal.Store([.. storing?.Records ?? [], .. relay.TakeRecords()]);
    }

    private void Advance()
    {
        FinishStoring();
        var now = time.Read();
        var output = relay.Advance(now);

        // An intersection hears of a release before the robot does.
        foreach (var (intersection, input) in output.Inputs)
            intersections.GetValueOrDefault(intersection)?.TryAdd(input);
        unsent.AddRange(output.Messages);
        Send();
        BeginStoring(now.Monotonic);
        Warn(output.Warnings, now.Monotonic);
        NameFault(now.Monotonic);
    }

    /// <summary>What a broker has retained comes while the connection still opens, and waits for that.</summary>
    private void Send()
    {
        if (session is not { } open)
        {
            var isLongAgo = sentAt != 0 && time.Monotonic() - sentAt > OrdersKept.TotalMilliseconds;
            unsent.RemoveAll(message => (message.AtMostOnce || isLongAgo) && !message.Retained);
            unsent.RemoveRange(0, Math.Max(0, unsent.Count - MaxUnsent));
            return;
        }

        sentAt = time.Monotonic();
        foreach (var message in unsent)
        {
            _ = open.Queue(message);
            if (message.Retained)
                KeepWillFor(message);
        }

        if (unsent.Count > 0)
            open.Flush();
        unsent.Clear();
    }

    private void KeepWillFor(Message passed)
    {
        if (wills is not { } kept || relay.WillFor(passed, time.Read()) is not { } will)
            return;
        if (
            beforeWills.ContainsKey(passed.Topic)
            || (passed.Payload.Length > 0 && beforeWills.Count <= LastWills.MaxWills)
        )
        {
            beforeWills[passed.Topic] = passed;
            kept.Keep(will);
        }
    }

    private void BeginStoring(long now)
    {
        if (storing is not null || now < storesFrom || relay.TakeRecords() is not [_, ..] records)
            return;
        var fault = Task.Run(() => journal.Store(records));
        storing = (records, fault);

        // Any work wakes the loop.
        _ = fault.ContinueWith(_ => Post(Subject, () => { }), TaskScheduler.Default);
    }

    private void FinishStoring()
    {
        if (storing is not ({ } records, { IsCompleted: true } done))
            return;
        storing = null;
        journalFault = done.Result is { } fault
            ? $"Its journal cannot be written, so no order is passed: {fault}"
            : null;
        storesFrom = journalFault is null ? 0 : time.Monotonic() + Cadence.Repeat;
        relay.NoteStored(records, areStored: journalFault is null);
    }

    private void Warn(List<string> warnings, long now)
    {
        if (now - warnedSince > RateLimitedLog.Period)
        {
            warned.Clear();
            warnedSince = now;
        }

        if (crowdedOut is { } sender)
            warnings.Add($"Messages of {Ids.Quote(sender)} come faster than they can be passed, and some are dropped.");
        crowdedOut = null;
        foreach (var warning in warnings.Where(warning => warned.Count < WarningsPerPeriod && warned.Add(warning)))
            logger.Warn(Subject, warning);
    }

    /// <summary>Every zone's status and health show it.</summary>
    private void NameFault(long now)
    {
        if ((brokerFault ?? journalFault ?? session?.Fault) is not { } fault || now - faultNamedAt < Cadence.Repeat)
            return;
        faultNamedAt = now;
        foreach (var intersection in intersections.Values)
            intersection.TryAdd(new Hindered(Subject, Reasons.Relay, fault));
    }
}

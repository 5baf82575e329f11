using System.Runtime.ExceptionServices;
using System.Security.Cryptography;
using System.Text;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Daemon.Cluster;
using CavController.Daemon.Recording;
using CavController.Daemon.Storage;
using CavController.Daemon.Web;
using CavController.Mqtt;

namespace CavController.Daemon.Serving;

/// <summary>
/// Puts the parts for one intersection together, and runs them. It has a connection and a journal of its own.
/// </summary>
internal sealed class IntersectionService(
    Intersection intersection,
    Broker broker,
    Func<Journal> openJournal,
    Team team,
    IntersectionMonitor monitor,
    DaemonContext daemon
)
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(2);

    public string Id => intersection.Id;

    public IntersectionMonitor Monitor => monitor;

    /// <summary>
    /// Serves until cancelled. After a failure it starts again from its journal, while the other intersections go on.
    /// </summary>
    /// <exception cref="Exception">
    /// It has stood down; or it has failed and is the only one, so the process may as well end.
    /// </exception>
    public async Task RunAsync(CancellationToken cancel)
    {
        while (await TryServeAsync(owned: null, cancel) is { } failure)
        {
            if (failure is DuplicateControllerException || daemon.ServesOnlyOne)
                ExceptionDispatchInfo.Throw(failure);
            await Task.Delay(RetryAfter, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Serves until cancelled, or until it fails.</summary>
    /// <param name="owned">Its state in etcd; null without etcd.</param>
    /// <returns>The failure, if there was one.</returns>
    public async Task<Exception?> TryServeAsync(OwnedIntersection? owned, CancellationToken cancel)
    {
        try
        {
            if (!cancel.IsCancellationRequested)
                await ServeAsync(owned, cancel);
            return null;
        }
        catch (Exception error)
        {
            var isExpected = error is FailureException or EtcdException;
            monitor.NoteIdle(isExpected ? error.Message : "It has failed. The log says how.", isTrouble: true);

            // Otherwise the process ends, and prints the failure itself.
            if (owned is not null || !daemon.ServesOnlyOne)
            {
                daemon.Logger.Warn(
                    Id,
                    isExpected ? error.Message : $"This is a fault in cav-controller; please report it. {error}"
                );
            }
            return error;
        }
        finally
        {
            monitor.Recorder.End();
        }
    }

    private async Task ServeAsync(OwnedIntersection? owned, CancellationToken cancel)
    {
        var time = daemon.Time;
        var journal = await AwaitJournalAsync(owned, cancel);
        if (journal is null)
            return;

        var memory = journal.Recall(time.Now());
        if (owned is not null)
            memory = await owned.LoadAsync(journal, memory);
        var store = owned ?? team.StoreFor(journal);

        var tape = new SolverTape(CreateSolver());
        var planner = new Planner(tape, team.StartBudget);
        var controller = new Controller(intersection, daemon.Settings.Control, planner, memory, time.Read());
        monitor.Recorder.Begin(controller);
        var inbox = team.NewInbox();
        var adapters = daemon.AdaptersFor(intersection);
        using var port = intersection.Zone is null ? null : daemon.Relay?.Connect(Id, inbox);
        if (port is not null)
            adapters.Add(port);
        var intake = new MessageIntake(adapters, inbox, time);
        var connection = new BrokerConnection(
            intersection,
            broker,
            team.Poller,
            store,
            startsEmpty: memory.Site is null,
            Fingerprint(),
            intake,
            monitor.Recorder,
            time,
            daemon.Logger
        );
        var log = new RateLimitedLog(daemon.Logger, Id, monitor.CountRejects);
        var loop = new ControlLoop(controller, store, connection, inbox, intake, adapters, log, monitor, tape, daemon);

        using var stopLoop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var stopConnection = new CancellationTokenSource();
        var looping = team.RunAsync(loop, stopLoop.Token);
        var connecting = connection.RunAsync(stopConnection.Token);
        await Task.WhenAny(looping, connecting);

        // The loop ends first, so that nothing is sent after the status that says offline.
        await stopLoop.CancelAsync();
        await looping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        connection.HandsOverAt = looping.IsCompletedSuccessfully ? loop.FirstSlot : null;
        connection.WillReturn = daemon.WillReturn(Id);
        await stopConnection.CancelAsync();
        await Task.WhenAll(looping, connecting);
    }

    /// <returns>Null if it was cancelled first.</returns>
    private async Task<Journal?> AwaitJournalAsync(OwnedIntersection? owned, CancellationToken cancel)
    {
        var isInStatus = false;
        for (var attempt = 0; !cancel.IsCancellationRequested; attempt++)
        {
            try
            {
                return openJournal();
            }
            catch (FailureException error) when (owned is null && error is not DuplicateControllerException)
            {
                if (attempt == 0)
                    daemon.Logger.Warn(Id, error.Message);
                monitor.NoteIdle(error.Message, isTrouble: true);
                isInStatus =
                    isInStatus || await OfflineStatus.TryExplainAsync(broker, intersection, error.Message, cancel);
                await Task.Delay(RetryAfter, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        return null;
    }

    private string Fingerprint()
    {
        const int Bytes = 12;
        var settings =
            $"{IntersectionWriter.ToJson(intersection)} {daemon.Settings.Control.Window} {daemon.Settings.Control.Policy}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(settings)), 0, Bytes);
    }

    /// <summary>The search keeps to its budget by itself. CP-SAT's limit is soft, so it is guarded.</summary>
    private ISolver CreateSolver()
    {
        var kind = daemon.Settings.Solver;
        var solver = kind == SolverKind.Search ? Solvers.Create(kind) : new GuardedSolver(Solvers.Create(kind));
        return monitor.Timed(solver);
    }
}

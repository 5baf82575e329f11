using CavController.Cluster;
using CavController.Configuration;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Lab.Solving;
using CavController.Mqtt;
using CavController.Storage;
using CavController.Vda5050;
using CavController.Web;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>What all intersections of a process share, for one set of settings.</summary>
/// <param name="WillReturn">Asked as one stops: whether that is only for a reload.</param>
/// <param name="WentOnline">One has put its status out on a new connection.</param>
internal sealed record Surroundings(Settings Settings, ServiceManager Systemd, TimeProvider Time, ILogger Logger, Func<string, bool> WillReturn, Action<string> WentOnline);

/// <summary>Puts the parts for one intersection together, and runs them. It has a thread, a connection and a journal of its own.</summary>
internal sealed class IntersectionService(Intersection intersection, Broker broker, Journal journal, Lookout lookout, Surroundings around)
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(2);

    public string Id => intersection.Id;

    public Lookout Lookout => lookout;

    /// <summary>Serves until cancelled. After a failure it starts again from its journal, while the other intersections go on.</summary>
    /// <exception cref="Exception">It has stood down, or it has failed and is the only one, so that the process may as well end.</exception>
    public async Task RunAsync(CancellationToken cancel)
    {
        while (await TryAsync(tenure: null, cancel) is { } failure)
        {
            if (failure is RivalException || around.Settings.Intersections.Count == 1)
                System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(failure);
            await Task.Delay(RetryAfter, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Serves until cancelled, or until it fails.</summary>
    /// <param name="tenure">Null without etcd.</param>
    /// <returns>The failure, if there was one.</returns>
    public async Task<Exception?> TryAsync(Tenure? tenure, CancellationToken cancel)
    {
        try
        {
            if (!cancel.IsCancellationRequested)
                await ServeAsync(tenure, cancel);
            return null;
        }
        catch (Exception error)
        {
            var isExpected = error is FailureException or EtcdException;
            lookout.Rest(isExpected ? error.Message : "It has failed. The log says how.", isTrouble: true);
            if (tenure is not null || around.Settings.Intersections.Count > 1)
                around.Logger.Warn(Id, isExpected ? error.Message : $"This is a fault in cav-controller; please report it. {error}");
            return error;
        }
    }

    private async Task ServeAsync(Tenure? tenure, CancellationToken cancel)
    {
        var (settings, time, logger) = (around.Settings, around.Time, around.Logger);
        var memory = journal.Recall(time.Now());
        memory = tenure is null ? memory : await tenure.LoadAsync(journal, memory);

        // The search keeps to its budget by itself. CP-SAT's limit is soft.
        var (solver, store) = (Solvers.Create(settings.Solver), (IStore?)tenure ?? journal);
        var planner = new Planner(lookout.Timed(settings.Solver == SolverKind.Search ? solver : new GuardedSolver(solver)), Solvers.StartBudget);
        var controller = new Controller(intersection, settings.Control, planner, memory, time.Read());
        var metronome = new Metronome(settings.Control.Tick, time);
        using var windows = new InputWindows(metronome.Beat, metronome.Scheduler);
        var ingress = new Ingress(new(Id), windows, time, intersection.Zone is null ? null : new(intersection), intersection.Links);
        var link = new Link(intersection, broker, store, startsEmpty: memory.Site is null, ingress, time, logger);
        var robots = intersection.Zone is { } zone ? new RobotWriter(zone, settings.ZoneSetOf(zone)) : null;
        var loop = new ControlLoop(controller, store, link, ingress, new(logger, Id, lookout.Rejected), lookout, robots, time);

        // The loop ends first, so that nothing follows the link's farewell.
        using var stopLoop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var stopLink = new CancellationTokenSource();
        var looping = Task.Factory.StartNew(() => Loop(metronome, windows, loop, stopLoop.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var linking = link.RunAsync(stopLink.Token);
        await Task.WhenAny(looping, linking);
        await stopLoop.CancelAsync();
        await looping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        link.WillReturn = around.WillReturn(Id);
        await stopLink.CancelAsync();
        await Task.WhenAll(looping, linking);
    }

    private void Loop(Metronome metronome, InputWindows windows, ControlLoop loop, CancellationToken cancel)
    {
        using var watched = around.Systemd.Watch();
        while (!cancel.IsCancellationRequested)
        {
            metronome.Await();
            if (loop.Turn(windows.Take() ?? []))
                around.WentOnline(Id);
            watched.Turned();
        }
    }
}

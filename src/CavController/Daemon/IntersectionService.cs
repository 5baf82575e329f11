using System.Reactive.Concurrency;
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

/// <summary>Puts the parts for one intersection together, and runs them.</summary>
internal sealed class IntersectionService : IDisposable
{
    private readonly Intersection intersection;
    private readonly Settings settings;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private readonly Journal journal;
    private readonly Memory memory;

    /// <summary>Takes the journal, so that a second controller stands down before it has disturbed anything.</summary>
    public IntersectionService(Intersection intersection, Settings settings, TimeProvider time, ILogger logger)
    {
        (this.intersection, this.settings, this.time, this.logger) = (intersection, settings, time, logger);
        journal = Journal.Open(settings.StateDirectory, intersection.Id, settings.JournalBytes, time.Now(), out memory);
        if (journal.Damage is { } damage)
            logger.Warn(intersection.Id, damage);
    }

    /// <param name="turned">See <see cref="ControlLoop.Turned"/>.</param>
    /// <param name="willReturn">Asked as it stops: whether that is only for a reload.</param>
    public async Task RunAsync(Broker broker, Lookout lookout, Action<bool> turned, Func<bool> willReturn, CancellationToken cancel)
    {
        // The search keeps to its budget by itself. CP-SAT's limit is soft.
        var solver = Solvers.Create(settings.Solver);
        WarmUp.Run(intersection, settings.Control, new(solver, Solvers.StartBudget), journal, time);
        var planner = new Planner(lookout.Timed(settings.Solver == SolverKind.Search ? solver : new GuardedSolver(solver)), Solvers.StartBudget);

        using var windows = new InputWindows(TimeSpan.FromMilliseconds(settings.Control.Tick), NewThreadScheduler.Default);
        var ingress = new Ingress(new(intersection.Id), windows, time, intersection.Zone is null ? null : new(intersection));
        var link = new Link(intersection, broker, journal.Id, ingress, time, logger);
        var logbook = new Logbook(logger, intersection.Id, lookout.Rejected);
        var robots = intersection.Zone is { } zone ? new RobotWriter(zone, settings.ZoneSetOf(zone)) : null;
        var loop = new ControlLoop(new(intersection, settings.Control, planner, memory, time.Read()), journal, link, ingress, logbook, lookout, robots, time);
        loop.Turned += turned;

        // The loop ends first, so that nothing follows the link's farewell.
        using var stopLoop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var stopLink = new CancellationTokenSource();
        var looping = Task.Factory.StartNew(() => Loop(windows, loop, stopLoop.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var linking = link.RunAsync(stopLink.Token);
        await Task.WhenAny(looping, linking);
        await stopLoop.CancelAsync();
        await looping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        link.WillReturn = willReturn();
        await stopLink.CancelAsync();
        await Task.WhenAll(looping, linking);
    }

    public void Dispose() => journal.Dispose();

    private void Loop(InputWindows windows, ControlLoop loop, CancellationToken cancel)
    {
        // Should the windows' timer ever fail, slots must still be watched.
        while (!cancel.IsCancellationRequested)
            loop.Turn(windows.Take(TimeSpan.FromMilliseconds(3 * settings.Control.Tick)) ?? []);
    }
}

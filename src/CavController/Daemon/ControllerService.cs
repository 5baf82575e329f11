using CavController.Cluster;
using CavController.Configuration;
using CavController.Embedded;
using CavController.Lab.Files;
using CavController.Lab.Solving;
using CavController.Mqtt;
using CavController.Storage;
using CavController.Web;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>
/// The daemon: every intersection, the page, and the embedded broker if there is no other. It fails when no intersection is left to serve.
/// A reload starts the intersections anew from their journals, by the same path that honours grants after a crash.
/// </summary>
internal sealed class ControllerService(Settings first, Reloads reloads, TimeProvider time, ILoggerFactory logging, IHostApplicationLifetime lifetime) : BackgroundService
{
    private readonly ILogger logger = logging.CreateLogger("cav-controller");
    private readonly ServiceManager systemd = new(time);
    private readonly Dictionary<string, Journal> journals = [];

    /// <summary>Of every journal that this process has closed, so that a reload never takes a missing one for a first start.</summary>
    private readonly Dictionary<string, JournalMark> marks = [];
    private readonly TaskCompletionSource<(Broker, string?)> online = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Gives the first intersection's broker and the page's address, once every intersection answers, here or on another box.</summary>
    public Task<(Broker Broker, string? Page)> Online => online.Task;

    /// <summary>What stopped it, if it was not asked to stop.</summary>
    public Exception? Failure { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            OpenJournals(first);
            using var watch = new Watch(time);
            await using var embedded = first.Intersections[0].Broker is null ? await EmbeddedBroker.StartAsync(first.Embedded) : null;
            await using var web = WebServer.Start(first.Http, watch, logger);
            for (var settings = first; await ServeAsync(settings, embedded, watch, web, stoppingToken) is { } next; settings = next)
            {
                reloads.ApplyLogging(next);
                embedded?.Apply(next.Embedded);
                OpenJournals(next);
                logger.Tell("reload", "The new settings are in force.");
            }
        }
        catch (Exception error)
        {
            // The host would log a stack trace and exit with status 0.
            Failure = error;
            lifetime.StopApplication();
        }
        finally
        {
            systemd.Say("STOPPING=1");
            systemd.Dispose();
            CloseJournals();
        }
    }

    /// <summary>They are taken first, so that a second controller stands down before it has disturbed anything.</summary>
    private void OpenJournals(Settings settings)
    {
        CloseJournals();
        foreach (var id in settings.Intersections.Select(served => served.Intersection.Id))
        {
            if ((journals[id] = Journal.Open(settings.StateDirectory, id, settings.JournalBytes, time.Now(), out _, marks.GetValueOrDefault(id))).Damage is { } damage)
                logger.Warn(id, damage);
        }
    }

    private void CloseJournals()
    {
        foreach (var (id, journal) in journals)
        {
            marks[id] = journal.Mark;
            journal.Dispose();
        }

        journals.Clear();
    }

    /// <returns>The settings to go on with; null to stop.</returns>
    private async Task<Settings?> ServeAsync(Settings settings, EmbeddedBroker? embedded, Watch watch, WebServer? web, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var (reload, served) = (reloads.NextAsync(settings, logger, stop.Token), settings.Intersections.ToDictionary(s => s.Intersection.Id));
        var awaited = served.Keys.ToHashSet();
        var around = new Surroundings(settings, systemd, time, logger, WillReturn, WentOnline);
        var services = watch.Cover(settings.Intersections.Select(s => s.Intersection)).Zip(settings.Intersections, (lookout, s) =>
            new IntersectionService(s.Intersection, s.Broker ?? embedded!.ForController, journals[s.Intersection.Id], lookout, around)).ToList();
        foreach (var intersection in settings.Intersections.Select(s => s.Intersection))
            Doubts.About(intersection).Take(3).ToList().ForEach(doubt => logger.Warn(intersection.Id, doubt));
        WarmUp.Run(settings.Intersections[0].Intersection, settings.Control, new(Solvers.Create(settings.Solver), Solvers.StartBudget), time);

        var running = settings.Etcd is { } etcd
            ? new Membership(etcd, services, time, logger).RunAsync(others => others.ToList().ForEach(service => Settle(service.Id)), stop.Token)
            : Task.WhenAll(services.Select(RunAsync));
        await Task.WhenAny(reload, running);
        await stop.CancelAsync();
        await running.ConfigureAwait(reload.IsCompletedSuccessfully || cancel.IsCancellationRequested ? ConfigureAwaitOptions.SuppressThrowing : ConfigureAwaitOptions.None);
        return reload.IsCanceled || cancel.IsCancellationRequested ? null : await reload;

        async Task RunAsync(IntersectionService service)
        {
            try
            {
                await Task.Run(() => service.RunAsync(stop.Token), CancellationToken.None);
            }
            catch (RivalException) when (services.Count > 1)
            {
                Settle(service.Id);
                throw;
            }
        }

        bool WillReturn(string id) => reload.IsCompletedSuccessfully && reload.Result.Intersections.Any(s => s.Intersection.Id == id && $"{s.Broker}" == $"{served[id].Broker}");

        void WentOnline(string id)
        {
            logger.Tell(id, $"Online at {served[id].Broker ?? embedded!.Public}{(embedded is null ? "" : " (embedded)")}, with policy {Values.NameOf(settings.Control.Policy)}, "
                + $"solver {Values.NameOf(settings.Solver)} and its journal in {(settings.Etcd is null ? settings.StateDirectory : "etcd")}.");
            Settle(id);
        }

        void Settle(string id)
        {
            lock (awaited)
            {
                if (!awaited.Remove(id) || awaited.Count > 0)
                    return;
            }

            systemd.Say("READY=1");
            online.TrySetResult((settings.Intersections[0].Broker ?? embedded!.Public, web?.Url));
        }
    }
}

using CavController.Configuration;
using CavController.Embedded;
using CavController.Lab.Files;
using CavController.Mqtt;
using CavController.Web;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>
/// The daemon: every intersection, the page, and the embedded broker if there is no other. If one part fails, all stop.
/// A reload starts the intersections anew from their journals, by the same path that honours grants after a crash.
/// </summary>
internal sealed class ControllerService(Settings first, Reloads reloads, TimeProvider time, ILoggerFactory logging, IHostApplicationLifetime lifetime) : BackgroundService
{
    private readonly ILogger logger = logging.CreateLogger("cav-controller");
    private readonly ServiceManager systemd = new(time);
    private readonly TaskCompletionSource<(Broker, string?)> online = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Gives the first intersection's broker and the page's address, once every intersection answers.</summary>
    public Task<(Broker Broker, string? Page)> Online => online.Task;

    /// <summary>What stopped it, if it was not asked to stop.</summary>
    public Exception? Failure { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        List<IntersectionService> services = [];
        try
        {
            Open(first, services);
            using var watch = new Watch(time);
            await using var embedded = first.Intersections[0].Broker is null ? await EmbeddedBroker.StartAsync(first.Embedded) : null;
            await using var web = WebServer.Start(first.Http, watch, logger);
            for (var settings = first; await ServeAsync(settings, services, embedded, watch, web, stoppingToken) is { } next; settings = next)
            {
                reloads.ApplyLogging(next);
                embedded?.Apply(next.Embedded);
                Open(next, services);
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
            services.ForEach(service => service.Dispose());
        }
    }

    private void Open(Settings settings, List<IntersectionService> services)
    {
        services.ForEach(service => service.Dispose());
        services.Clear();
        foreach (var served in settings.Intersections)
            services.Add(new(served.Intersection, settings, time, logger));
    }

    /// <returns>The settings to go on with; null to stop.</returns>
    private async Task<Settings?> ServeAsync(Settings settings, List<IntersectionService> services, EmbeddedBroker? embedded, Watch watch, WebServer? web, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var (reload, lookouts) = (reloads.NextAsync(settings, logger, stop.Token), watch.Cover([.. settings.Intersections.Select(s => s.Intersection)]));
        var offline = settings.Intersections.Select(s => s.Intersection.Id).ToHashSet();
        var running = settings.Intersections.Select((served, i) => Task.Run(() => RunAsync(services[i], served, lookouts[i]), CancellationToken.None)).ToList();
        await Task.WhenAny([reload, .. running]);
        await stop.CancelAsync();
        await Task.WhenAll(running);
        return reload.IsCanceled || cancel.IsCancellationRequested ? null : await reload;

        Task RunAsync(IntersectionService service, Served served, Lookout lookout)
        {
            var (id, broker) = (served.Intersection.Id, served.Broker ?? embedded!.Public);
            foreach (var doubt in Doubts.About(served.Intersection).Take(3))
                logger.Warn(id, doubt);
            return service.RunAsync(served.Broker ?? embedded!.ForController, lookout, Turned, WillReturn, stop.Token);

            bool WillReturn() => reload.IsCompletedSuccessfully && reload.Result.Intersections.Any(s => s.Intersection.Id == id && $"{s.Broker}" == $"{served.Broker}");

            void Turned(bool wentOnline)
            {
                systemd.Turned(id, services.Count);
                if (!wentOnline)
                    return;
                logger.Tell(id, $"Online at {broker}{(embedded is null ? "" : " (embedded)")}, with policy {Values.NameOf(settings.Control.Policy)}, "
                    + $"solver {Values.NameOf(settings.Solver)} and its journal in {settings.StateDirectory}.");
                lock (offline)
                {
                    if (!offline.Remove(id) || offline.Count > 0)
                        return;
                }

                systemd.Say("READY=1");
                online.TrySetResult((settings.Intersections[0].Broker ?? embedded!.Public, web?.Url));
            }
        }
    }
}

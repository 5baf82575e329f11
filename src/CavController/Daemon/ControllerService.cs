using CavController.Configuration;
using CavController.Embedded;
using CavController.Lab.Files;
using CavController.Mqtt;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>The daemon: every intersection, and the embedded broker if there is no other. If one part fails, all stop.</summary>
internal sealed class ControllerService(Settings settings, TimeProvider time, ILoggerFactory logging, IHostApplicationLifetime lifetime) : BackgroundService
{
    private readonly ILogger logger = logging.CreateLogger("cav-controller");
    private readonly TaskCompletionSource<Broker> online = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Gives the first intersection's broker, once that intersection answers.</summary>
    public Task<Broker> Online => online.Task;

    /// <summary>What stopped it, if it was not asked to stop.</summary>
    public Exception? Failure { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        List<IntersectionService> services = [];
        try
        {
            foreach (var served in settings.Intersections)
                services.Add(new(served.Intersection, settings, time, logger));
            await using var embedded = settings.Intersections[0].Broker is null ? await EmbeddedBroker.StartAsync(settings.Embedded) : null;
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
            var running = services.Zip(settings.Intersections, (service, served) => Task.Run(() => RunAsync(service, served, embedded, stop.Token), CancellationToken.None)).ToList();
            await Task.WhenAny(running);
            await stop.CancelAsync();
            await Task.WhenAll(running);
        }
        catch (Exception error)
        {
            // The host would log a stack trace and exit with status 0.
            Failure = error;
            lifetime.StopApplication();
        }
        finally
        {
            services.ForEach(service => service.Dispose());
        }
    }

    private Task RunAsync(IntersectionService service, Served served, EmbeddedBroker? embedded, CancellationToken cancel)
    {
        var (id, broker) = (served.Intersection.Id, served.Broker ?? embedded!.Public);
        foreach (var doubt in Doubts.About(served.Intersection))
            logger.Warn(id, doubt);
        var greeting = $"Online at {broker}{(embedded is null ? "" : " (embedded)")}, with policy {Values.NameOf(settings.Control.Policy)}, "
            + $"solver {Values.NameOf(settings.Solver)} and its journal in {settings.StateDirectory}.";
        return service.RunAsync(
            served.Broker ?? embedded!.ForController,
            wentOnline: () =>
            {
                logger.Tell(id, greeting);
                if (served == settings.Intersections[0])
                    online.TrySetResult(broker);
            },
            cancel);
    }
}

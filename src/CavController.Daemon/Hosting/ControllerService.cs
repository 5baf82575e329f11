using CavController.Adapters;
using CavController.Daemon.Cluster;
using CavController.Daemon.Configuration;
using CavController.Daemon.Embedded;
using CavController.Daemon.Recording;
using CavController.Daemon.Relaying;
using CavController.Daemon.Serving;
using CavController.Daemon.Web;
using CavController.Mqtt;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Hosting;

/// <summary>
/// The daemon: every intersection, the page, and the embedded broker if there is no other. It fails when no
/// intersection is left to serve. A reload starts the intersections anew from their journals, by the same path that
/// honours grants after a crash.
/// </summary>
internal sealed class ControllerService(
    Settings firstSettings,
    IReadOnlyList<IWireFormat> formats,
    SettingsReloader reloader,
    TimeProvider time,
    ILoggerFactory logging,
    IHostApplicationLifetime lifetime
) : BackgroundService
{
    private const int MaxWarningsPerFile = 3;

    private static readonly TimeSpan ReadyAtLatest = TimeSpan.FromSeconds(10);

    private readonly ILogger logger = logging.CreateLogger("cav-controller");
    private readonly SystemdStatus systemd = new(time);
    private readonly TaskCompletionSource<(Broker, string?)> online = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );

    /// <summary>
    /// Gives the first intersection's broker and the page's address, once every intersection answers, here or on
    /// another box.
    /// </summary>
    public Task<(Broker Broker, string? Page)> Online => online.Task;

    /// <summary>What stopped it, if it was not asked to stop.</summary>
    public Exception? Failure { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var journals = new OpenJournals(time, logger);
        try
        {
            // The journals are locked first, so that a second controller stands down before it has disturbed anything.
            journals.Open(firstSettings);
            using var boxes = new BlackBoxes(firstSettings.StateDirectory, time, logger);
            using var monitors = new Monitors(time, logger);
            await using var embedded = firstSettings.UsesEmbeddedBroker
                ? await EmbeddedBroker.StartAsync(firstSettings.Embedded, formats, new(logger, time))
                : null;
            await using var web = WebServer.Start(firstSettings.Http, monitors, formats, logger);
            var parts = new LastingParts(journals, boxes, monitors, embedded, web?.Url);

            // Until systemd is told that, it holds back a reload, which may be what would mend the connection.
            await using var patience = time.CreateTimer(
                _ => systemd.Say("READY=1"),
                state: null,
                ReadyAtLatest,
                Timeout.InfiniteTimeSpan
            );
            var settings = firstSettings;
            while (await ServeAsync(settings, parts, stoppingToken) is { } reloaded)
            {
                settings = reloaded;
                reloader.ApplyLogging(settings);
                journals.Open(settings);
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
            journals.Close();
        }
    }

    /// <summary>Tries each new way to a broker, for the intersections that work on the old one. Then locks new journals.</summary>
    private static async Task TryOutAsync(Settings current, Settings next, LastingParts parts, CancellationToken cancel)
    {
        var working = parts
            .Monitors.All.Where(monitor => monitor.Trouble is null)
            .Select(monitor => monitor.Intersection.Id)
            .ToHashSet();
        var before = current.Intersections.ToDictionary(served => served.Intersection.Id, served => served.Broker);
        foreach (var served in next.Intersections.Where(served => working.Contains(served.Intersection.Id)))
        {
            if (served.Broker is not { } broker || broker.IsSameAs(before[served.Intersection.Id]!))
                continue;
            var trial = new SessionOptions($"{BrokerConnection.ClientIdOf(served.Intersection)}-trial", []);
            await using var session = await Session.OpenAsync(broker, trial, received: _ => { }, cancel);
        }

        parts.Journals.Add(current, next);
    }

    /// <summary>Serves every intersection until a reload, a stop, or the failure of the last one.</summary>
    /// <returns>The settings to go on with; null to stop.</returns>
    private async Task<Settings?> ServeAsync(Settings settings, LastingParts parts, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var reload = reloader.NextAsync(
            settings,
            next => TryOutAsync(settings, next, parts, stop.Token),
            logger,
            stop.Token
        );
        var served = settings.Intersections.ToDictionary(one => one.Intersection.Id);
        var notYetAnswering = served.Keys.ToHashSet();
        if (settings.Relay is not null)
            notYetAnswering.Add(RelayService.Name);
        using var relay = RelayService.For(settings, formats, parts.Embedded?.ForController, time, logger);
        var context = new DaemonContext(settings, formats, systemd, time, logger, WillReturn, WentOnline)
        {
            Relay = relay,
        };
        var services = CreateServices(context, parts);
        WarmUp.Run(settings.Intersections[0].Intersection, context);

        var running = settings.Etcd is { } etcd
            ? new Membership(etcd, services, time, logger).RunAsync(servedElsewhere: StopWaitingFor, stop.Token)
            : Task.WhenAll(services.Select(RunAsync));
        var relaying = relay?.RunAsync(systemd, wentOnline: () => StopWaitingFor(RelayService.Name), stop.Token);
        await Task.WhenAny(reload, running, relaying ?? running);

        // To judge every client again takes a while, so the loops go on meanwhile.
        if (reload.IsCompletedSuccessfully)
            parts.Embedded?.Apply((await reload).Embedded);
        await stop.CancelAsync();
        await Task.WhenAll(running, relaying ?? running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await (relaying ?? Task.CompletedTask);

        var wasAskedToStop = reload.IsCompletedSuccessfully || cancel.IsCancellationRequested;
        await running.ConfigureAwait(
            wasAskedToStop ? ConfigureAwaitOptions.SuppressThrowing : ConfigureAwaitOptions.None
        );
        return reload.IsCanceled || cancel.IsCancellationRequested ? null : await reload;

        async Task RunAsync(IntersectionService service)
        {
            try
            {
                await Task.Run(() => service.RunAsync(stop.Token), CancellationToken.None);
            }
            catch (DuplicateControllerException) when (services.Count > 1)
            {
                StopWaitingFor(service.Id);
                throw;
            }
        }

        bool WillReturn(string id) =>
            reload.IsCompletedSuccessfully
            && reload.Result.Intersections.Any(next =>
                next.Intersection.Id == id && $"{next.Broker}" == $"{served[id].Broker}"
            );

        void WentOnline(string id)
        {
            var broker = served[id].Broker?.ToString() ?? $"{parts.Embedded!.Public} (embedded)";
            var policy = ValueParser.NameOf(settings.Control.Policy);
            var solver = ValueParser.NameOf(settings.Solver);
            var store = settings.Etcd is null ? settings.StateDirectory : "etcd";
            logger.Tell(id, $"Online at {broker}, with policy {policy}, solver {solver} and its journal in {store}.");
            relay?.NoteIntersectionAnswers();
            StopWaitingFor(id);
        }

        void StopWaitingFor(string id)
        {
            lock (notYetAnswering)
            {
                if (!notYetAnswering.Remove(id) || notYetAnswering.Count > 0)
                    return;
            }

            systemd.Say("READY=1");
            online.TrySetResult((settings.Intersections[0].Broker ?? parts.Embedded!.Public, parts.PageUrl));
        }
    }

    private List<IntersectionService> CreateServices(DaemonContext context, LastingParts parts)
    {
        var all = context.Settings.Intersections;
        var monitors = parts.Monitors.Replace(context.Settings, parts.BlackBoxes, parts.Embedded?.Public);
        var services = new List<IntersectionService>();
        foreach (var (served, monitor, team) in all.Zip(monitors, Teams.Form(context)))
        {
            var intersection = served.Intersection;
            foreach (var warning in Doubts.About(intersection).Take(MaxWarningsPerFile))
                logger.Warn(intersection.Id, warning);
            var broker = served.Broker ?? parts.Embedded!.ForController;
            services.Add(
                new(intersection, broker, () => parts.Journals.Of(served, context.Settings), team, monitor, context)
            );
        }

        return services;
    }

    /// <summary>What outlasts a reload.</summary>
    private sealed record LastingParts(
        OpenJournals Journals,
        BlackBoxes BlackBoxes,
        Monitors Monitors,
        EmbeddedBroker? Embedded,
        string? PageUrl
    );
}

using System.Net;
using System.Net.Sockets;
using CavController.Adapters;
using CavController.Protocol;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;

namespace CavController.Daemon.Web;

/// <summary>
/// The read-only page, /healthz and /metrics. Its port is taken at once; the rest starts beside the controller, and
/// never delays it.
/// </summary>
internal sealed class WebServer : IAsyncDisposable
{
    private const int MaxConnections = 100;

    private static readonly Dictionary<string, string> ContentTypes = new()
    {
        [".html"] = "text/html; charset=utf-8",
        [".js"] = "text/javascript; charset=utf-8",
        [".css"] = "text/css; charset=utf-8",
    };

    private readonly Task<WebApplication> started;

    private WebServer(Socket socket, Monitors monitors, IncidentPages incidents)
    {
        Url = $"http://{socket.LocalEndPoint}/";
        started = Task.Run(async () =>
        {
            var app = Build(socket, monitors, incidents);
            await app.StartAsync();
            return app;
        });
    }

    public string Url { get; }

    /// <returns>Null if there is to be no page, or its default port is taken.</returns>
    /// <exception cref="FailureException">An address that was asked for cannot be had.</exception>
    public static WebServer? Start(
        WebAddress? address,
        Monitors monitors,
        IReadOnlyList<IWireFormat> formats,
        ILogger logger
    )
    {
        if (address is null)
            return null;
        var socket = new Socket(address.EndPoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(address.EndPoint);
            socket.Listen();
        }
        catch (SocketException error)
        {
            socket.Dispose();
            if (address.TakesAnyPortIfBusy)
                return Start(new(new IPEndPoint(address.EndPoint.Address, 0)), monitors, formats, logger);
            var cause =
                $"The page cannot be served at http://{address.EndPoint}: {error.Message}. "
                + "Choose another address with --http.";
            if (!address.IsDefault)
                throw new FailureException(cause);
            logger.Warn("page", cause);
            return null;
        }

        var server = new WebServer(socket, monitors, new(formats));
        logger.Tell("page", $"It is at {server.Url}");
        return server;
    }

    public async ValueTask DisposeAsync()
    {
        await using var app = await started;
        await app.StopAsync(new CancellationToken(canceled: true));
    }

    private static WebApplication Build(Socket socket, Monitors monitors, IncidentPages incidents)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseKestrelCore()
            .UseSockets(sockets => sockets.CreateBoundListenSocket = _ => socket)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen((IPEndPoint)socket.LocalEndPoint!);
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxConcurrentConnections = MaxConnections;
                kestrel.Limits.MaxRequestBodySize = 0;
            });
        builder
            .Services.AddSingleton<IHostLifetime, NoSignals>()
            .AddOpenTelemetry()
            .WithMetrics(metrics => metrics.AddMeter(Monitors.MeterName).AddPrometheusExporter());
        var app = builder.Build();
        app.Use(
            (context, next) =>
            {
                var headers = context.Response.Headers;
                headers.ContentSecurityPolicy = "default-src 'self'; img-src data:";
                headers.XContentTypeOptions = "nosniff";
                headers.CacheControl = "no-store";
                var onlyReads = HttpMethods.IsGet(context.Request.Method) || HttpMethods.IsHead(context.Request.Method);
                return onlyReads
                    ? next(context)
                    : Results.StatusCode(StatusCodes.Status405MethodNotAllowed).ExecuteAsync(context);
            }
        );
        app.UseOpenTelemetryPrometheusScrapingEndpoint();
        app.Run(async context => await (await AnswerAsync(context.Request, monitors, incidents)).ExecuteAsync(context));
        return app;
    }

    private static async Task<IResult> AnswerAsync(HttpRequest request, Monitors monitors, IncidentPages incidents)
    {
        var path = request.Path.Value is "/" or null ? "index.html" : request.Path.Value[1..];
        var all = monitors.All;
        var chosen = all.FirstOrDefault(monitor => monitor.Intersection.Id == request.Query["intersection"]);
        return path switch
        {
            "healthz" => Health(all),
            "data/intersections" => Results.Json(all.Select(PageData.Summary)),
            "data/layout" when chosen is not null => Results.Json(PageData.Layout(chosen.Intersection)),
            "data/live" when chosen is not null => Results.Json(
                PageData.Live(chosen, await chosen.NextCloseupAsync(), monitors.Time.Now())
            ),
            "data/status" when chosen is not null => Results.Bytes(
                Payloads.Write(chosen.Latest.Status with { Fault = chosen.IdleCause ?? chosen.Latest.Fault }),
                "application/json"
            ),
            "data/hour" when chosen is not null => Results.Json(HourData.Of(chosen, monitors.Time.Now())),
            "incident" when chosen is not null => await incidents.AnswerAsync(request.HttpContext, chosen),
            _ => PageFile(path),
        };
    }

    private static IResult Health(IReadOnlyList<IntersectionMonitor> monitors)
    {
        var troubles =
            from monitor in monitors
            let trouble = monitor.Trouble
            where trouble is not null
            select $"{monitor.Intersection.Id}: {trouble}\n";
        var text = monitors.Count == 0 ? "Starting.\n" : string.Concat(troubles);
        return text.Length == 0
            ? Results.Text("ok\n")
            : Results.Text(text, statusCode: StatusCodes.Status503ServiceUnavailable);
    }

    private static IResult PageFile(string path)
    {
        if (!ContentTypes.TryGetValue(Path.GetExtension(path), out var type))
            return Results.NotFound();
        return typeof(WebServer).Assembly.GetManifestResourceStream(path) is { } file
            ? Results.Stream(file, type)
            : Results.NotFound();
    }

    /// <summary>Signals are for the daemon's own host.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}

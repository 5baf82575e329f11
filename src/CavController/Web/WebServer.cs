using System.Net;
using System.Net.Sockets;
using CavController.Daemon;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;

namespace CavController.Web;

/// <summary>The read-only page, /healthz and /metrics. Its port is taken at once; the rest starts beside the controller, and never delays it.</summary>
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

    private WebServer(Socket socket, Watch watch)
    {
        Url = $"http://{socket.LocalEndPoint}/";
        started = Task.Run(async () =>
        {
            var app = Build(socket, watch);
            await app.StartAsync();
            return app;
        });
    }

    public string Url { get; }

    /// <returns>Null if there is to be no page, or its default port is taken.</returns>
    /// <exception cref="FailureException">An address that was asked for cannot be had.</exception>
    public static WebServer? Start(WebAddress? address, Watch watch, ILogger logger)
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
                return Start(new(new IPEndPoint(address.EndPoint.Address, 0)), watch, logger);
            var cause = $"The page cannot be served at http://{address.EndPoint}: {error.Message}. Choose another address with --http.";
            logger.Warn("page", address.IsDefault ? cause : throw new FailureException(cause));
            return null;
        }

        var server = new WebServer(socket, watch);
        logger.Tell("page", $"It is at {server.Url}");
        return server;
    }

    public async ValueTask DisposeAsync()
    {
        await using var app = await started;
        await app.StopAsync(new CancellationToken(canceled: true));
    }

    private static WebApplication Build(Socket socket, Watch watch)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseSockets(sockets => sockets.CreateBoundListenSocket = _ => socket).ConfigureKestrel(kestrel =>
        {
            kestrel.Listen((IPEndPoint)socket.LocalEndPoint!);
            (kestrel.AddServerHeader, kestrel.Limits.MaxConcurrentConnections, kestrel.Limits.MaxRequestBodySize) = (false, MaxConnections, 0);
        });
        builder.Services.AddSingleton<IHostLifetime, NoSignals>().AddOpenTelemetry().WithMetrics(metrics => metrics.AddMeter(Watch.MeterName).AddPrometheusExporter());
        var app = builder.Build();
        app.Use((context, next) =>
        {
            var headers = context.Response.Headers;
            (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl) = ("default-src 'self'; img-src data:", "nosniff", "no-store");
            return HttpMethods.IsGet(context.Request.Method) || HttpMethods.IsHead(context.Request.Method) ? next(context) : Results.StatusCode(405).ExecuteAsync(context);
        });
        app.UseOpenTelemetryPrometheusScrapingEndpoint();
        app.Run(context => Answer(context.Request, watch).ExecuteAsync(context));
        return app;
    }

    private static IResult Answer(HttpRequest request, Watch watch)
    {
        var (path, lookouts) = (request.Path.Value is "/" or null ? "index.html" : request.Path.Value[1..], watch.Lookouts);
        var chosen = lookouts.FirstOrDefault(l => l.Intersection.Id == request.Query["intersection"]);
        var troubles = lookouts.Select(l => l.Trouble is { } trouble ? $"{l.Intersection.Id}: {trouble}\n" : null).OfType<string>();
        return path switch
        {
            "healthz" => (lookouts.Count == 0 ? "Starting.\n" : string.Concat(troubles)) is { Length: > 0 } text ? Results.Text(text, statusCode: 503) : Results.Text("ok\n"),
            "data/intersections" => Results.Json(lookouts.Select(PageData.Summary)),
            "data/layout" when chosen is not null => Results.Json(PageData.Layout(chosen.Intersection)),
            "data/live" when chosen is not null => Results.Json(PageData.Live(chosen, watch.Time.Now())),
            _ when ContentTypes.TryGetValue(Path.GetExtension(path), out var type) && typeof(WebServer).Assembly.GetManifestResourceStream(path) is { } file => Results.Stream(file, type),
            _ => Results.NotFound(),
        };
    }

    /// <summary>Signals are for the daemon's own host.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}

using System.Runtime.ExceptionServices;
using CavController.Configuration;
using CavController.Mqtt;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>Runs the daemon in a .NET host: logs on standard error, signals, systemd.</summary>
internal static class DaemonHost
{
    /// <summary>Runs until SIGTERM, SIGINT or a failure, which it throws.</summary>
    /// <param name="alongside">Started once the daemon answers. The daemon stops when this ends.</param>
    public static async Task RunAsync(Settings settings, Func<Broker, CancellationToken, Task>? alongside = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.AddConfiguration(settings.Logging)
            .AddSimpleConsole(format => (format.SingleLine, format.TimestampFormat) = (true, "HH:mm:ss.fff "))
            .AddConsole(console => (console.LogToStandardErrorThreshold, console.QueueFullMode) = (LogLevel.Trace, Microsoft.Extensions.Logging.Console.ConsoleLoggerQueueFullMode.DropWrite));
        builder.Services.AddSystemd().AddSingleton(settings).AddSingleton(TimeProvider.System)
            .AddSingleton<ControllerService>().AddHostedService(services => services.GetRequiredService<ControllerService>());

        using var host = builder.Build();
        var (service, lifetime) = (host.Services.GetRequiredService<ControllerService>(), host.Services.GetRequiredService<IHostApplicationLifetime>());
        var stopping = lifetime.ApplicationStopping;
        try
        {
            await host.StartAsync();
            var broker = await service.Online.WaitAsync(stopping);
            await (alongside?.Invoke(broker, stopping) ?? Task.Delay(Timeout.Infinite, stopping));
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // A signal, or the service's own failure.
        }
        finally
        {
            await host.StopAsync();
        }

        if (service.Failure is { } failure)
            ExceptionDispatchInfo.Throw(failure);
    }
}

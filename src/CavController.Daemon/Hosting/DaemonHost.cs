using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using CavController.Adapters;
using CavController.Daemon.Configuration;
using CavController.Mqtt;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace CavController.Daemon.Hosting;

/// <summary>Runs the daemon in a .NET host: logs on standard error, and signals.</summary>
internal static class DaemonHost
{
    /// <summary>Runs until SIGTERM, SIGINT or a failure, which it throws.</summary>
    /// <param name="reread">Gives the settings anew on SIGHUP. Without it, SIGHUP ends the program.</param>
    /// <param name="alongside">
    /// Started with the broker and the page's address once the daemon answers. The daemon stops when this ends.
    /// </param>
    public static async Task RunAsync(
        Settings settings,
        IReadOnlyList<IWireFormat> formats,
        Func<Settings>? reread,
        Func<Broker, string?, CancellationToken, Task>? alongside = null
    )
    {
        var reloader = new SettingsReloader(reread);
        using var hangUp = reread is null ? null : OnHangUp(reloader.Request);
        using var host = Build(settings, formats, reloader);
        var service = host.Services.GetRequiredService<ControllerService>();
        var lifetime = host.Services.GetRequiredService<IHostApplicationLifetime>();
        var stopping = lifetime.ApplicationStopping;
        try
        {
            await host.StartAsync();
            var (broker, page) = await service.Online.WaitAsync(stopping);
            await (alongside?.Invoke(broker, page, stopping) ?? Task.Delay(Timeout.Infinite, stopping));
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

    private static PosixSignalRegistration OnHangUp(Action action) =>
        PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            action();
        });

    private static IHost Build(Settings settings, IReadOnlyList<IWireFormat> formats, SettingsReloader reloader)
    {
        reloader.ApplyLogging(settings);
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.AddConfiguration(new ConfigurationBuilder().Add(reloader).Build());

        // systemd's journal keeps the time itself, and reads a priority at the start of each line.
        if (Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null && Console.IsErrorRedirected)
        {
            builder.Logging.AddSystemdConsole();
        }
        else
        {
            builder.Logging.AddSimpleConsole(format =>
            {
                format.SingleLine = true;
                format.TimestampFormat = "HH:mm:ss.fff ";
            });
        }
        builder.Logging.AddConsole(console =>
        {
            console.LogToStandardErrorThreshold = LogLevel.Trace;
            console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        });
        builder
            .Services.AddSingleton(settings)
            .AddSingleton(formats)
            .AddSingleton(reloader)
            .AddSingleton(TimeProvider.System)
            .AddSingleton<ControllerService>()
            .AddHostedService(services => services.GetRequiredService<ControllerService>());
        return builder.Build();
    }
}

using System.Net;
using System.Threading.Channels;
using CavController.Daemon.Configuration;
using CavController.Mqtt;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Hosting;

/// <summary>New settings, on request and only if they are sound. It is also where the loggers read theirs.</summary>
/// <param name="reread">Null if there are none to be had.</param>
internal sealed class SettingsReloader(Func<Settings>? reread) : ConfigurationProvider, IConfigurationSource
{
    private readonly Channel<bool> requests = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    public IConfigurationProvider Build(IConfigurationBuilder builder) => this;

    public void Request() => requests.Writer.TryWrite(true);

    public void ApplyLogging(Settings settings)
    {
        Data = settings.Logging.AsEnumerable(makePathsRelative: true).ToDictionary(StringComparer.OrdinalIgnoreCase);
        OnReload();
    }

    /// <summary>Waits for a request that brings settings which can take the place of the current ones.</summary>
    /// <param name="tryOut">Throws if the new settings would take down what works.</param>
    public async Task<Settings> NextAsync(
        Settings current,
        Func<Settings, Task> tryOut,
        ILogger logger,
        CancellationToken cancel
    )
    {
        while (true)
        {
            await requests.Reader.ReadAsync(cancel);
            try
            {
                var next = reread?.Invoke() ?? current;
                if (!WhatNeedsRestart(next).Equals(WhatNeedsRestart(current)))
                {
                    throw new InputException(
                        "State, Http, the embedded broker's address, and whether that broker is used, "
                            + "change only with a restart."
                    );
                }

                await tryOut(next);
                return next;
            }
            catch (Exception error) when (error is InputException or FailureException or BrokerException)
            {
                var faults = (error as InputException)?.Faults ?? [error.Message];
                foreach (var fault in faults.Prepend("It is refused, and the old settings stay in force."))
                    logger.Warn("reload", fault);
            }
        }
    }

    private static (string State, IPEndPoint? Http, IPEndPoint? Broker) WhatNeedsRestart(Settings settings) =>
        (
            Path.GetFullPath(settings.StateDirectory),
            settings.Http?.EndPoint,
            settings.UsesEmbeddedBroker ? settings.Embedded.EndPoint : null
        );
}

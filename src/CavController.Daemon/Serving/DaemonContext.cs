using CavController.Adapters;
using CavController.Core.Intersections;
using CavController.Daemon.Configuration;
using CavController.Daemon.Hosting;
using CavController.Daemon.Relaying;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Serving;

/// <summary>What all intersections of a process share, for one set of settings.</summary>
/// <param name="WillReturn">Asked as an intersection stops: whether that is only for a reload.</param>
/// <param name="WentOnline">Told when an intersection has put its status out on a new connection.</param>
internal sealed record DaemonContext(
    Settings Settings,
    IReadOnlyList<IWireFormat> Formats,
    SystemdStatus Systemd,
    TimeProvider Time,
    ILogger Logger,
    Func<string, bool> WillReturn,
    Action<string> WentOnline
)
{
    private readonly List<Intersection> all = [.. Settings.Intersections.Select(served => served.Intersection)];

    /// <summary>Null without one.</summary>
    public RelayService? Relay { get; init; }

    public bool ServesOnlyOne => all.Count == 1;

    public List<IAdapter> AdaptersFor(Intersection intersection) =>
        [
            .. Formats
                .Select(format =>
                    format.AdapterFor(intersection, all, new(HasRelay: Settings.Relay is not null, Settings.Spat))
                )
                .OfType<IAdapter>(),
        ];
}

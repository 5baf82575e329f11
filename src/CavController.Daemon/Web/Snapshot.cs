using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>An intersection as one turn of its loop left it. It never changes, so any thread may read it.</summary>
internal sealed record Snapshot
{
    /// <summary>What is wrong with its broker or with etcd; null if nothing is.</summary>
    public string? Fault { get; init; }

    public Status Status { get; init; } = new(ControllerState.Offline);

    /// <inheritdoc cref="Controller.PauseCause"/>
    public string? PauseCause { get; init; }

    /// <inheritdoc cref="Controller.CabinetFault"/>
    public string? CabinetFault { get; init; }

    /// <summary>The live trips. Up to a second old.</summary>
    public int Vehicles { get; init; }

    /// <inheritdoc cref="Controller.IsOverloaded"/>
    public bool IsOverloaded { get; init; }

    /// <summary>By lane: the trips without a grant. Up to a second old.</summary>
    public IReadOnlyList<int> Queues { get; init; } = [];

    /// <summary>Those who stand or crawl, in all lanes. Up to a second old.</summary>
    public int Queueing { get; init; }
}

/// <summary>What the page shows of one turn. It is copied only when the page asks.</summary>
/// <param name="Latencies">Of the latest answers, in milliseconds.</param>
/// <param name="Proven">The share of plans that were proven optimal; null before the first.</param>
internal sealed record Closeup(
    IReadOnlyList<TripView> Trips,
    IReadOnlyList<GroupView> Groups,
    IReadOnlyList<int> Latencies,
    double? Proven
)
{
    public static Closeup Empty { get; } = new([], [], [], Proven: null);
}

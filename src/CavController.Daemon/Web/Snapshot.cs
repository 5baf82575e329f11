using System.Collections.Immutable;
using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>A grant that was given and not cancelled.</summary>
internal sealed record PastGrant(TripKey Key, Passage Passage, long Unhindered, long Entry)
{
    public long Delay => Entry - Unhindered;
}

/// <summary>An intersection as one turn of its loop left it. It never changes, so any thread may read it.</summary>
/// <param name="TurnedAt">On the monotonic clock.</param>
internal sealed record Snapshot(long TurnedAt)
{
    /// <summary>What is wrong with its broker or with etcd; null if nothing is.</summary>
    public string? Fault { get; init; }

    public Status Status { get; init; } = new(ControllerState.Offline);

    /// <summary>Up to a second old, unless the page is showing them.</summary>
    public IReadOnlyList<TripView> Trips { get; init; } = [];

    /// <summary>As old as the trips.</summary>
    public IReadOnlyList<GroupView> Groups { get; init; } = [];

    public ImmutableList<PastGrant> History { get; init; } = [];

    /// <summary>Of the latest answers, in milliseconds. As old as the trips.</summary>
    public IReadOnlyList<int> Latencies { get; init; } = [];

    public long Plans { get; init; }

    public long ProvenPlans { get; init; }

    public int WaitingIn(Intersection intersection, int lane) =>
        Trips.Count(trip => trip.State == TripState.Waiting && intersection.LaneOf(trip.Movement) == lane);
}

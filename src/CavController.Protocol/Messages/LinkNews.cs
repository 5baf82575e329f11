namespace CavController.Protocol;

/// <summary>
/// What one end of a link tells the other. Each message is the whole state, so a lost one does no harm.
/// </summary>
/// <param name="Time">When it was sent.</param>
public abstract record LinkNews(string Link, long Time)
{
    /// <summary>The most vehicles that a message names.</summary>
    public const int MaxVehicles = 200;

    /// <summary>Milliseconds between messages while nothing changes.</summary>
    public const long Heartbeat = 1000;

    /// <summary>Milliseconds after which a neighbour counts as silent.</summary>
    public const long Silence = 5000;

    /// <summary>Whether its values are within their bounds.</summary>
    public abstract bool IsSound();
}

/// <summary>A vehicle that has a grant into a link.</summary>
/// <param name="Time">When its front reaches the link.</param>
public sealed record Announcement(string Vehicle, long Time, double Speed);

/// <summary>From upstream: who is on the way.</summary>
public sealed record Coming(string Link, long Time, IReadOnlyList<Announcement> Vehicles) : LinkNews(Link, Time)
{
    public override bool IsSound() =>
        Time > 0
        && Vehicles.Count <= MaxVehicles
        && Vehicles.All(vehicle =>
            vehicle is { Speed: > 0 and <= Limits.Speed, Time: > 0 and < long.MaxValue / 2 }
            && Ids.Fault(vehicle.Vehicle) is null
        );
}

/// <param name="To">The intersection at its downstream end.</param>
public sealed record LinkName(string Link, string To);

/// <summary>From downstream: how full the link is.</summary>
/// <param name="Free">Metres from the link's start to the end of its queue.</param>
/// <param name="Lanes">Those over which further vehicles spread.</param>
/// <param name="Queued">The vehicles in that queue.</param>
/// <param name="Settled">
/// The announced vehicles that upstream need not count: they have asked here, or have gone another way.
/// </param>
public sealed record Room(string Link, long Time, double Free, int Lanes, int Queued, IReadOnlyList<string> Settled)
    : LinkNews(Link, Time)
{
    /// <summary>The most links in <see cref="WaitsFor"/>.</summary>
    public const int LongestChain = 32;

    /// <summary>
    /// The same metres if its vehicles stood close up over all lanes. Those that watch their own exit go by this.
    /// </summary>
    public double? FreeAtBest { get; init; }

    /// <summary>
    /// While its queue stands for want of room beyond: the link that it waits for, the one that this waits for, and so on.
    /// A link that finds itself in the list is part of a gridlock.
    /// </summary>
    public IReadOnlyList<LinkName>? WaitsFor { get; init; }

    public override bool IsSound() =>
        Time > 0
        && double.IsFinite(Free)
        && double.IsFinite(FreeAtBest ?? 0)
        && Lanes > 0
        && Queued >= 0
        && Settled.Count <= MaxVehicles
        && Settled.All(vehicle => vehicle is not null)
        && (WaitsFor?.Count ?? 0) <= LongestChain
        && (WaitsFor ?? []).All(link => link is not null && Ids.Fault(link.Link) is null && Ids.Fault(link.To) is null);
}

using NetTopologySuite.Geometries;

namespace CavController.Core.Control.Robots;

/// <summary>Where a robot's own position puts it. The journal stores these by name.</summary>
public enum Whereabouts
{
    Unknown,

    /// <summary>It told a position earlier on this trip, and no longer does.</summary>
    Lost,
    Outside,

    /// <summary>So near the outline that its position cannot tell whether it has begun to enter.</summary>
    Close,

    /// <summary>Its middle is outside the zone, but its body reaches in.</summary>
    AtEdge,
    Inside,
}

public enum ClaimState
{
    Asked,
    Granted,
    Revoked,
    Expired,
}

/// <summary>A robot's request for the zone, as the robot sees it.</summary>
public sealed record Claim(string Id, ClaimState State);

/// <summary>All that a robot says of itself at one time. A claim that is not listed has been dropped.</summary>
public sealed record Sighted(string Robot, Stamp Stamp, IReadOnlyList<Claim> Claims, long ReceivedAt) : Input
{
    /// <summary>The name under which the relay holds an aisle for all its robots. A robot's own has a slash.</summary>
    public const string Relay = "(relay)";

    public Whereabouts Where { get; init; }

    /// <summary>Its position on the zone's map, if it told one that can be believed.</summary>
    public Coordinate? Place { get; init; }

    public bool IsOnAnotherMap { get; init; }

    /// <summary>
    /// The names of the parts that could not be read. Each costs what it would have told, and no more.
    /// </summary>
    public IReadOnlyList<string> UnreadParts { get; init; } = [];

    /// <summary>A claim that is not listed may be among those that could not be read.</summary>
    public bool HasUnreadClaims { get; init; }

    /// <summary>It carries something of unknown size, and is near enough for that to be in the zone.</summary>
    public bool MayReachIn { get; init; }

    /// <summary>By its position, its whole body is not clear of the zone, if only by centimetres.</summary>
    public bool TouchesOutline { get; init; }

    /// <summary>Its count or its time could not be read, so <see cref="Stamp"/> says nothing.</summary>
    public bool IsUndated { get; init; }

    /// <summary>
    /// The ids of the actions in its list that end an order. They make it drop its claims wherever it is.
    /// </summary>
    public IReadOnlyList<string> OrderEndings { get; init; } = [];

    /// <summary>
    /// It is in the zone for certain, whether it has asked or not: its map is known to be the zone's.
    /// </summary>
    public bool IsSurelyInside { get; init; }

    /// <summary>It is heading for the zone, too fast to stop before it.</summary>
    public bool CannotStop { get; init; }

    /// <summary>The movement that its route follows right through the zone, if there is one.</summary>
    public int? Movement { get; init; }

    /// <summary>The movements that nothing in the message speaks against; null for all.</summary>
    public IReadOnlyList<int>? Fits { get; init; }

    /// <summary>From its front to the zone, along its route.</summary>
    public double? Distance { get; init; }

    public double Speed { get; init; }

    public bool IsDriving { get; init; }

    /// <summary>
    /// It would not move if it were let in: it is paused, or stopped by an error or an emergency stop.
    /// </summary>
    public bool IsPaused { get; init; }

    /// <summary>It is starting up, or a person has taken over. It then drops its claims wherever it is.</summary>
    public bool IsManual { get; init; }

    /// <summary>
    /// The relay asks in its name, and only once it needs the answer, however far off it would have to wait.
    /// </summary>
    public bool IsRelayed { get; init; }
}

/// <summary>
/// Why a robot waits, where only the relay knows it. It is named in the status while this is repeated.
/// </summary>
/// <param name="Reason">One of <see cref="Protocol.Reasons"/>.</param>
public sealed record Hindered(string Robot, string Reason, string Detail) : Input;

/// <summary>A robot has lost or closed its connection.</summary>
public sealed record Disconnected(string Robot) : Input;

namespace CavController.Protocol;

public enum ControllerState
{
    Offline,
    Online,
}

/// <summary>A movement that gets no grants because a vehicle is overdue.</summary>
public sealed record Blockage(string Movement, string Reason, string Vehicle, string Trip, long Since);

/// <summary>A vehicle or robot that keeps traffic standing.</summary>
/// <param name="Vehicle">The name that <see cref="OrderAction.Clear"/> takes.</param>
/// <param name="Reason">One of <see cref="Reasons"/>.</param>
/// <param name="Detail">The same, in a sentence.</param>
/// <param name="Lane">Null if it is not known.</param>
public sealed record Holdup(string Vehicle, string Reason, string Detail, long Since, string? Lane = null)
{
    /// <summary>The <see cref="Report.Reason"/> of its last cancel, if it holds traffic up by cancelling.</summary>
    public string? CancelReason { get; init; }
}

/// <summary>How one vehicle has kept its slots since the start, beside what it states. Times are milliseconds.</summary>
/// <param name="Tolerance">That of its last grant: the timing error that it states.</param>
public sealed record Timekeeping(string Vehicle, int Tolerance)
{
    /// <summary>The entries whose time it has told.</summary>
    public long Entries { get; init; }

    /// <summary>Those of them that lay outside their tolerance.</summary>
    public long OffSlot { get; init; }

    /// <summary>The least of its entries less their slots. Negative is early.</summary>
    public long? Earliest { get; init; }

    /// <summary>The greatest of them.</summary>
    public long? Latest { get; init; }

    /// <summary>The grants that it has cancelled.</summary>
    public long GivenBack { get; init; }

    /// <summary>The <see cref="Report.Reason"/> of the last of those.</summary>
    public string? CancelReason { get; init; }
}

/// <summary>Tells one controller from another, so that two on one intersection notice each other.</summary>
/// <param name="Journal">Stays the same across restarts on one state directory.</param>
/// <param name="Connection">Counts this run's connections to the broker.</param>
/// <param name="Served">An earlier connection of this run lasted long enough for grants.</param>
public sealed record ControllerIdentity(
    string Journal,
    long StartedAt,
    long Connection,
    long ConnectedAt,
    bool Served = false
)
{
    /// <summary>Its host's name and its process id, for operators.</summary>
    public string? Box { get; init; }
}

/// <summary>What a controller leaves when it stops in good order, so that the next need not keep a safe gap.</summary>
/// <param name="Settings">A fingerprint of its intersection and its window.</param>
/// <param name="Version">Of its journal, which holds every grant.</param>
/// <param name="FirstSlot">The end of its own safe gap, if that had yet to come.</param>
public sealed record Handover(string Settings, long Version, long FirstSlot);

/// <summary>The retained message on <see cref="Topics.Status"/>.</summary>
public sealed record Status(ControllerState State)
{
    /// <summary>When offline: true after a clean stop, absent in the last will.</summary>
    public bool? Stopped { get; init; }

    public bool? Paused { get; init; }

    /// <summary>Why no grants are given at all, in a sentence.</summary>
    public string? Detail { get; init; }

    /// <summary>What keeps the controller from serving, outside the intersection: its broker, its disk or etcd.</summary>
    public string? Fault { get; init; }

    public Handover? Handover { get; init; }

    public bool? JournalFailing { get; init; }

    /// <summary>Why the cabinet stops new grants and greens: silent, dark or disobedient. Null if it does not.</summary>
    public string? Cabinet { get; init; }

    /// <summary>The detectors that are at fault, each with its reason: silent or stuck. Null without signals.</summary>
    public IReadOnlyDictionary<string, string>? Detectors { get; init; }

    public IReadOnlyList<string>? Closed { get; init; }

    public IReadOnlyList<Blockage>? Blocked { get; init; }

    /// <summary>Whoever has kept a lane standing for more than a few seconds, the overdue first.</summary>
    public IReadOnlyList<Holdup>? Holdups { get; init; }

    /// <summary>Reports that were read but not believed since the start, by reason.</summary>
    public IReadOnlyDictionary<string, long>? Doubted { get; init; }

    /// <summary>Rejected messages since the start, by reason.</summary>
    public IReadOnlyDictionary<string, long>? Rejected { get; init; }

    /// <summary>Entries outside their tolerance since the start.</summary>
    public long? OffSlot { get; init; }

    /// <summary>Grants that were cancelled since the start, by the vehicles' reasons.</summary>
    public IReadOnlyDictionary<string, long>? Cancelled { get; init; }

    /// <summary>The vehicles that keep their slots worst, and then the others, as far as there is room.</summary>
    public IReadOnlyList<Timekeeping>? Timekeeping { get; init; }

    public ControllerIdentity? Controller { get; init; }
}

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
public sealed record Holdup(string Vehicle, string Reason, string Detail, long Since, string? Lane = null);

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

    public ControllerIdentity? Controller { get; init; }
}

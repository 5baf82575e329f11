using CavController.Protocol;

namespace CavController.Daemon;

/// <param name="StandsDown">An older controller is alive: leave the intersection to it.</param>
/// <param name="Waits">An older controller may be alive: stay silent until it has had time to come back.</param>
/// <param name="AnotherServed">Another controller was connected for long enough to give grants.</param>
internal readonly record struct Standing(bool StandsDown, bool Waits, bool AnotherServed);

/// <summary>
/// Settles which of two controllers keeps an intersection. They share a client id, so each connection throws the other off, and
/// the safe gap after it keeps their grants apart. The status that each finds on connecting shows who was there last.
/// </summary>
/// <param name="startsEmpty">Our journal knows of no earlier run. Any other controller may then have left a block, even one that granted nothing.</param>
internal sealed class Rivalry(long quietTime, bool startsEmpty = false)
{
    private ControllerIdentity? lastSeen;

    public bool CouldHaveGranted(ControllerIdentity connection, long until) => until - connection.ConnectedAt > quietTime;

    public Standing Judge(ControllerIdentity own, Status? found)
    {
        if (found?.Controller is not { } other || (other.Journal, other.StartedAt) == (own.Journal, own.StartedAt))
            return default;
        var isOlder = other.StartedAt < own.StartedAt || (other.StartedAt == own.StartedAt && string.CompareOrdinal(other.Journal, own.Journal) < 0);
        var cameBack = lastSeen is { } seen && (seen.Journal, seen.StartedAt) == (other.Journal, other.StartedAt) && other.Connection > seen.Connection;
        var isPredecessor = isOlder && other.Journal == own.Journal;
        var cameBeforeUs = startsEmpty && isOlder && lastSeen is null;
        var hasServed = other.Served || CouldHaveGranted(other, own.ConnectedAt) || cameBeforeUs;
        lastSeen = other;
        return new(isOlder && cameBack, isOlder && !isPredecessor && found.Stopped != true, !isPredecessor && hasServed);
    }
}

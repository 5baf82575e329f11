using CavController.Protocol;

namespace CavController.Daemon.Serving;

/// <param name="StandsDown">An older controller is alive: leave the intersection to it.</param>
/// <param name="Waits">An older controller may be alive: stay silent until it has had time to come back.</param>
/// <param name="AnotherServed">Another controller was connected for long enough to give grants.</param>
internal readonly record struct Precedence(bool StandsDown, bool Waits, bool AnotherServed);

/// <summary>
/// Settles which of two controllers keeps an intersection. They share a client id, so each connection throws the other
/// off, and the safe gap after it keeps their grants apart. The status that each finds on connecting shows who was
/// there last.
/// </summary>
/// <param name="quietTime">How long after connecting a controller is sure to have granted nothing.</param>
/// <param name="startsEmpty">
/// Our journal knows of no earlier run. Any other controller may then have left a block, even one that granted nothing.
/// </param>
internal sealed class DuplicateControllerCheck(long quietTime, bool startsEmpty = false)
{
    private ControllerIdentity? lastSeen;

    public bool CouldHaveGranted(ControllerIdentity connection, long until) =>
        until - connection.ConnectedAt > quietTime;

    public Precedence Judge(ControllerIdentity own, Status? found)
    {
        if (found?.Controller is not { } other || IsSameRun(other, own))
            return default;

        var isOlder = StartedBefore(other, own);
        var hasComeBack = lastSeen is { } seen && IsSameRun(seen, other) && other.Connection > seen.Connection;
        var isPredecessor = isOlder && other.Journal == own.Journal;
        var cameBeforeUs = startsEmpty && isOlder && lastSeen is null;
        var hasServed = other.Served || CouldHaveGranted(other, own.ConnectedAt) || cameBeforeUs;
        lastSeen = other;
        return new(
            StandsDown: isOlder && hasComeBack,
            Waits: isOlder && !isPredecessor && found.Stopped != true,
            AnotherServed: !isPredecessor && hasServed
        );
    }

    private static bool IsSameRun(ControllerIdentity one, ControllerIdentity other) =>
        one.Journal == other.Journal && one.StartedAt == other.StartedAt;

    /// <summary>The journals' ids break a tie, so that both controllers come to the same answer.</summary>
    private static bool StartedBefore(ControllerIdentity one, ControllerIdentity other) =>
        one.StartedAt == other.StartedAt
            ? string.CompareOrdinal(one.Journal, other.Journal) < 0
            : one.StartedAt < other.StartedAt;
}

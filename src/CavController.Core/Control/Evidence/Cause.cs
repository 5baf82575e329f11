using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// Why a road user is rejected, in doubt or holds traffic up: a code for programs, and a sentence for people.
/// </summary>
internal sealed record Cause(string Reason, string Detail)
{
    /// <inheritdoc cref="Holdup.CancelReason"/>
    public string? CancelReason { get; init; }

    public static Cause Overdue { get; } = new(Reasons.Overdue, "It has not reported leaving the conflict zone.");

    public static Cause Inside { get; } = new(Reasons.Inside, "It is in the conflict zone without a grant for now.");

    public static Cause Stalled { get; } = new(Reasons.Overdue, "It reports that it has stalled in the conflict zone.");

    public static Cause Late { get; } =
        new(Reasons.Late, "It reports that it is crossing later than its tolerance allows.");

    public static Cause Clock { get; } =
        new(Reasons.Clock, "Its reports are old when they arrive: its clock is behind, or they were queued.");

    public static Cause Overtaken { get; } = new(Reasons.Stale, "A report came after a newer one.");

    public static Cause Jump { get; } =
        new(Reasons.Impossible, "It reported from a place that it cannot have reached since its last report.");

    public static Cause EarlyExit { get; } =
        new(Reasons.Impossible, "It reported an exit before it can have reached the conflict zone.");

    public static Cause LateCancel { get; } = new(Reasons.Inside, "It cancelled from inside the conflict zone.");

    public static Cause Differs { get; } =
        new(Reasons.Restarted, "A report differs from an earlier one with the same count, or its count fell.");

    public static Cause Twin { get; } =
        new(Reasons.Twin, "Reports in this name come from two places. Two vehicles may have one id.");

    public static Cause Unread { get; } =
        new(Reasons.Unread, "Its latest message was dropped, rejected or could not be read.");

    public static Cause EndedTrip { get; } =
        new(Reasons.EndedTrip, "It keeps asking under the name of a trip that has ended. It needs a new name.");

    public static Cause Deaf { get; } =
        new(Reasons.Missed, "It missed its slot and does not cancel. It may not hear its commands.");

    public static Cause DeafToDone { get; } =
        new(Reasons.EndedTrip, "It keeps cancelling a trip that has ended. It may not hear its commands.");

    public static Cause Silent { get; } = new(Reasons.Silent, "It waits for a grant, but is no longer heard.");

    public static Cause UnusedGrants { get; } =
        new(Reasons.UnusedGrants, "It cancels grant after grant. Something unseen may stand in its way.");

    public static Cause NoRoom { get; } = new(Reasons.NoRoom, "The link beyond the intersection is full.");

    public static Cause WayBarred { get; } =
        new(Reasons.WayBarred, "Its exit is full, another vehicle is in its way, or it stands far back.");

    public static Cause StandsWithZone { get; } = new(Reasons.WayBarred, "It holds the zone, but stands still.");

    public static Cause OtherTrip { get; } = new(Reasons.OtherTrip, "An earlier trip in its name still holds a slot.");

    public static Cause NotReady { get; } =
        new(Reasons.NotReady, "It is paused, stopped by an error or an emergency stop, or not in automatic mode.");

    public static Cause Unconfirmed { get; } =
        new(Reasons.Unconfirmed, "Its grant is revoked, but it has not shown that it stands clear.");

    public static Cause Cleared { get; } =
        new(Reasons.Cleared, "It is cleared. The zone is free when it confirms that, or its lease has ended.");

    public static Cause Offline { get; } = new(Reasons.Offline, "It has dropped off the network.");

    public static Cause Restarted { get; } = new(Reasons.Restarted, "It has restarted.");

    public static Cause ClockSetBack { get; } = new(Reasons.Clock, "Its clock has gone back.");

    public static Cause Manual { get; } = new(Reasons.Manual, "It is not in automatic mode.");

    public static Cause OrderEnded { get; } =
        new(Reasons.OrderEnded, "It has dropped its request, but may be in the conflict zone.");

    public static Cause OffPath { get; } =
        new(Reasons.OffPath, "It is no longer known to be on the path that it was granted.");

    public static Cause ForeignGrant { get; } =
        new(Reasons.Unconfirmed, "It holds a grant that this controller did not give.");

    /// <param name="reason">The vehicle's own, for its last cancel.</param>
    public static Cause UnusedGrantsFor(string? reason)
    {
        if (reason is null)
            return UnusedGrants;
        var detail =
            $"It cancels grant after grant, with the reason {Ids.Quote(reason)}. {CancelReasons.Explain(reason)}";
        return new(Reasons.UnusedGrants, detail.TrimEnd()) { CancelReason = reason };
    }

    public static Cause GridlockOf(IEnumerable<LinkName> ring) =>
        new(
            Reasons.Gridlock,
            "Its exit is one of a ring of full links, each of which waits for the next: "
                + string.Join(", ", ring.Select(link => $"{Ids.Quote(link.Link)} to {Ids.Quote(link.To)}"))
                + ". One of their first vehicles must take another way."
        );

    public static Cause RejectedAs(string reason) => new(reason, "Its messages keep being rejected. The log says why.");

    /// <summary>The doubt that a waiting trip's stored reason stands for; null if it was held for none.</summary>
    public static Cause? OfHeldTrip(string? reason) =>
        Array.Find([Clock, Overtaken, Jump, Differs, Twin, Unread, Inside], cause => cause.Reason == reason);
}

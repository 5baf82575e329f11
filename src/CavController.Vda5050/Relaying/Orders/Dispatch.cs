namespace CavController.Vda5050.Relaying;

/// <summary>One order message from the relay to a robot, and what the robot may do once it has it.</summary>
/// <param name="ReleasedTo">The sequence id at which the robot's base then ends.</param>
/// <param name="Tickets">For the zones that this base leads into.</param>
internal sealed record Dispatch(
    Itinerary Itinerary,
    Translation Ids,
    long ReleasedTo,
    IReadOnlyList<Ticket> Tickets,
    byte[] Payload
)
{
    /// <summary>It releases edges in a zone, so it is sent only while those grants stand.</summary>
    public IReadOnlyList<Ticket> Needs { get; init; } = [];

    /// <summary>The last node in the message, if the robot's limits leave no room for the rest.</summary>
    public long? SentTo { get; init; }

    public bool IsHeld => ReleasedTo < Itinerary.Order.EndOfBase.Sequence;

    /// <summary>A base that is longer than ours did not come from us, whatever its ids.</summary>
    public bool IsShownBy(RobotReport report) =>
        report.Order.IsSameUpdateAs(Ids.Robot) && !(report.EndOfBase > ReleasedTo);

    /// <summary>For a report that shows it: the robot has dropped its nodes short of the last.</summary>
    public bool IsCancelledIn(RobotReport report) =>
        report.NextNode is null
        && (IsHeld || SentTo is not null || report.LastNode != Itinerary.Order.Waypoints[^1].Sequence);
}

/// <summary>One message's ids on each side. The relay adds updates, so the robot's run ahead of the fleet manager's.</summary>
/// <param name="IsOwn">It is such an update. The fleet manager's ids are then those of its last one.</param>
internal sealed record Translation(OrderIds Robot, OrderIds Fleet, bool IsOwn);

/// <summary>A claim on a zone that we make in a robot's name.</summary>
/// <param name="Hold">With the tour, the sequence id that names the stretch.</param>
internal sealed record Ticket(string Id, string Zone, string Tour, long Hold)
{
    public bool IsFor(Itinerary itinerary, Stretch stretch, Visit visit) =>
        (Zone, Tour, Hold) == (visit.Zone.Id, itinerary.Tour, stretch.Hold.Sequence);
}

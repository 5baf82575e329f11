using CavController.Core.Control.Corridors;
using CavController.Core.Control.Operators;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Evidence;

/// <summary>What is known of the road users, once a window's inputs have been weighed.</summary>
/// <param name="NextStray">The trip with an unknown path whose turn it is, if any.</param>
/// <param name="AffectsPlan">Something has changed that a new plan could make use of, or must respect.</param>
internal readonly record struct Traffic(IReadOnlyList<Lane> Lanes, Trip? NextStray, bool AffectsPlan);

/// <summary>The first stage of a step: what a window's inputs and the passing of time do to the trips.</summary>
internal sealed class EvidenceStage(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    CorridorCoordinator corridors,
    OrderHandler orders,
    IRightOfWay[] kinds
)
{
    private readonly Recovery recovery = new(site, trips, senders, kinds);
    private readonly OverdueMonitor overdue = new(site, trips, senders);

    public void Restore(Memory memory, ClockReading now)
    {
        recovery.Restore(memory, now);
        corridors.Recall();
    }

    public Traffic Weigh(ClockReading now, IEnumerable<Input> inputs)
    {
        site.BeginStep(now);
        recovery.CheckClock(now);
        senders.Expire();
        foreach (var input in inputs)
            Receive(input);

        foreach (var kind in kinds)
            kind.Expire();
        overdue.Check();
        trips.Ended.Expire();
        return new(trips.Lanes, trips.NextStray(), site.Changes.TakePlanAffected());
    }

    private void Receive(Input input)
    {
        switch (input)
        {
            case Unread unread:
                senders.MissMessageFrom(unread.Sender);
                break;
            case Ordered ordered:
                orders.Receive(ordered);
                break;
            case Heard heard:
                corridors.Receive(heard);
                break;
            case LinkUp connected:
                recovery.Receive(connected);
                break;
            case LinkDown disconnected:
                recovery.Receive(disconnected);
                break;
            case JournalReplaced:
                recovery.ReplaceJournal();
                break;
        }

        // Reports and states are read by their own kind.
        foreach (var kind in kinds)
            kind.Receive(input);
    }
}

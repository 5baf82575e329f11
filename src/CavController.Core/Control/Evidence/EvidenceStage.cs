using CavController.Core.Control.Corridors;
using CavController.Core.Control.Granting;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Operators;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Evidence;

/// <summary>The first stage of a step: what a window's inputs and the passing of time do to the trips.</summary>
internal sealed class EvidenceStage(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    CorridorCoordinator corridors,
    SignalDemand demand,
    CallDeadlines calls,
    OrderHandler orders,
    IRightOfWay[] kinds
)
{
    private readonly Recovery recovery = new(site, trips, senders, kinds);
    private readonly OverdueMonitor overdue = new(site, trips, senders);
    private readonly Barriers barriers = new(site, trips);

    public void Restore(Memory memory, ClockReading now)
    {
        recovery.Restore(memory, now);
        corridors.Recall();
    }

    public Traffic Weigh(ClockReading now, IEnumerable<Input> inputs)
    {
        site.Clock.BeginStep(now);
        site.Changes.BeginStep();
        recovery.CheckClock(now);
        site.Interlock.Tick(site.Now);
        senders.Expire();
        foreach (var input in inputs)
            Receive(input);

        foreach (var kind in kinds)
            kind.Expire();
        overdue.Check();
        barriers.RevokeGrants();
        trips.Ended.Expire();
        return new(site, trips, senders, barriers, demand, calls)
        {
            Rooms = corridors.CountRoom(),
            AffectsPlan = site.Changes.TakePlanAffected(),
        };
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

using CavController.Core.Control.Evidence;
using CavController.Core.Control.Granting;
using CavController.Core.Control.Planning;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// The right of way of those who are not connected. They have no trips: a signal group holds the zone for whoever
/// comes on its green. The plan gives the order of the greens, among each other and among the slots.
/// </summary>
internal sealed class SignalGroups(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    SignalDemand demand,
    CallDeadlines deadlines,
    ZoneEvidence zones
) : IRightOfWay
{
    private readonly SignalBoard board = site.Signals;
    private readonly CabinetEvidence evidence = new(site, trips, senders);
    private readonly CabinetLink cabinet = new(site);
    private readonly Outlooks outlooks = new(site);
    private long steppedAt = site.Now;
    private long clockOffset = site.Clock.Offset;
    private bool wasConnected;
    private List<GroupRecord>? lastStates;

    public Trip? Restore(TripRecord record) => null;

    /// <summary>No lamp is taken for red until the cabinet says so. The journal adds the calls.</summary>
    public void Restore(Memory memory)
    {
        var stored = memory.Site?.Signals ?? [];
        foreach (var lamp in board.Lamps)
        {
            var record = stored.FirstOrDefault(group => group.Id == lamp.Group.Id);
            var calledAt = record?.CalledAt is { } time
                ? Math.Clamp(time, site.Now - board.Timings.Signals.MaxWait, site.Now)
                : (long?)null;
            lamp.StartAfresh(memory.Lost || record?.MayBeOpen == true, calledAt);
            if (calledAt is not null)
                Array.Find(board.Queues, queue => queue.Lamp == lamp)!.AddCall();
        }

        clockOffset = site.Clock.Offset;
        cabinet.StartAfresh();
        var gone = stored
            .Where(group => group.MayBeOpen)
            .ExceptBy(board.Lamps.Select(lamp => lamp.Group.Id), group => group.Id);
        if (gone.FirstOrDefault() is { } open)
        {
            site.PauseIfExitsAreConfirmed(
                $"Signal group {Ids.Quote(open.Id)} was in use, and the intersection no longer has it."
            );
        }
    }

    public void Receive(Input input)
    {
        if (board.IsEmpty)
            return;

        StartAfreshIfInterrupted();
        if (input is LampsShown shown)
        {
            evidence.Receive(shown, cabinet.IsCommanding);
        }
        else if (input is Detected detected && evidence.Receive(detected) is { Fault: null } detector)
        {
            foreach (var queue in board.Queues.Where(queue => queue.Detectors.Contains(detector)))
                queue.Sense(detector);
            site.Changes.NotePlanAffected();
        }
    }

    public void Clear(string name, IReadOnlyList<Trip> cleared, Proof operatorsWord) => zones.Dismiss(name);

    public void Expire()
    {
        if (board.IsEmpty)
            return;

        StartAfreshIfInterrupted();
        var elapsed = Math.Clamp(site.Now - steppedAt, 0, Cadence.SignalValidity);
        steppedAt = site.Now;

        evidence.CheckSilence(elapsed);
        cabinet.ResumeIfDue();
        Array.ForEach(board.Lamps, lamp => lamp.EndAmberIfDue());
        zones.Update();
        demand.Update(elapsed);
        deadlines.Update();
        NoteChangesOfUse();
    }

    public void RequestHolds(Proposal proposal, Grants grants)
    {
        if (board.IsEmpty)
            return;

        foreach (var lamp in board.Lamps.Where(lamp => lamp is { IsOpen: true, HasHadMinGreen: true }))
        {
            if (MustEnd(lamp) || !(proposal.Greens.Keeps(lamp, site.Now) || CarriesSlot(lamp)))
            {
                lamp.Close();
                site.Changes.NotePlanAffected();
            }
        }

        if (!cabinet.IsCommanding)
            return;

        var red = board.Lamps.Where(lamp => lamp.RedSince is not null && !deadlines.IsBarred(lamp));
        foreach (var lamp in red.OrderBy(lamp => deadlines.LatestStartOf(lamp) ?? long.MaxValue))
        {
            var isWanted = deadlines.IsDue(lamp) || proposal.Greens.Starts(lamp, site.Now);
            if (isWanted && deadlines.AllowGreen(lamp) && site.Interlock.Request(lamp, lamp.Way, site.Now) is null)
            {
                site.Changes.StoreIntersection();
                site.Changes.NotePlanAffected();
            }
        }
    }

    public void Answer(Output output, Grants grants)
    {
        if (board.IsEmpty)
            return;
        foreach (var lamp in board.Lamps)
            lamp.OpenIfAllowed(board.Timings.GivesWayToAny(lamp.Index) ? Aspect.Yield : Aspect.Green);
        output.Signals = cabinet.NextCommand();
        if (site.Options.AnnouncesLamps)
            output.Lamps = Array.ConvertAll(board.Lamps, outlooks.Of);
    }

    private bool MustEnd(GroupLamp lamp) =>
        site.Gates.ShutForAll is not null
        || deadlines.IsBarred(lamp)
        || !deadlines.AllowGreenToGoOn(lamp)
        || zones.KeepsOthersInside(lamp)
        || board.IsIntrudedOn(lamp);

    /// <summary>Where nobody may cross on red, a green lasts for the slots that were granted on it.</summary>
    private bool CarriesSlot(GroupLamp lamp) =>
        !board.Timings.Signals.SlotsOnRed && trips.Live.Any(trip => trip.IsYetToEnter && board.LampOf(trip) == lamp);

    private void NoteChangesOfUse()
    {
        var states = board.ToRecords()!;
        if (lastStates is not null && !states.SequenceEqual(lastStates))
        {
            site.Changes.StoreIntersection();
            site.Changes.NotePlanAffected();
        }

        lastStates = states;
    }

    /// <summary>After a new connection, a gap in the commands or a jump of the clock, the lamps may show anything.</summary>
    private void StartAfreshIfInterrupted()
    {
        var jump = site.Clock.Offset - clockOffset;
        var isInterrupted = jump != 0 || site.Gates.IsConnected != wasConnected || cabinet.HasLapsed;
        clockOffset = site.Clock.Offset;
        wasConnected = site.Gates.IsConnected;
        if (!isInterrupted)
            return;

        Array.ForEach(board.Lamps, lamp => lamp.StartAfresh(lamp.MayBeOpen, lamp.CalledAt + jump));
        Array.ForEach(board.Detectors, detector => detector.StartAfresh());
        Array.ForEach(board.Queues, queue => queue.StartAfresh());
        evidence.StartAfresh();
        cabinet.StartAfresh();
    }
}

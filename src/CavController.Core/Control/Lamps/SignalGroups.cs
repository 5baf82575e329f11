using CavController.Core.Control.Evidence;
using CavController.Core.Control.Granting;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Planning.Greens;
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
    ZoneEvidence zones,
    Preemption preemption
) : IRightOfWay
{
    private readonly SignalBoard board = site.Signals;
    private readonly OwnGreens ownGreens = new(site, preemption);
    private readonly CabinetEvidence evidence = new(site, trips, senders);
    private readonly CabinetLink cabinet = new(site);
    private readonly Outlooks outlooks = new(site);
    private long steppedAt = site.Now;
    private long clockOffset = site.Clock.Offset;
    private bool wasConnected;
    private readonly bool[] mayBeOpen = new bool[site.Signals.Lamps.Length];

    public Trip? Restore(TripRecord record) => null;

    public void Restore(Memory memory)
    {
        new GroupMemory(site).Restore(memory);
        clockOffset = site.Clock.Offset;
    }

    public void Receive(Input input)
    {
        if (board.IsEmpty)
            return;

        StartAfreshIfInterrupted();
        if (input is LampsShown shown)
        {
            var open = Array.FindAll(board.Lamps, lamp => lamp is { IsOpen: true, Group.Amber: > 0 });
            evidence.Receive(shown, cabinet.IsCommanding);

            // A command for green is still on its way, as after a reboot. One for red would follow it with no amber.
            if (Array.Exists(open, lamp => lamp.Told == Aspect.Red))
                cabinet.LetGo();
        }
        else if (input is Detected detected && evidence.Receive(detected) is { IsBelieved: true } detector)
        {
            foreach (var queue in board.Queues.Where(queue => queue.Detectors.Contains(detector)))
                queue.Sense(detector);
            site.Changes.NotePlanAffected();
        }
    }

    public void Clear(string name, IReadOnlyList<Trip> cleared, Proof operatorsWord) =>
        Array.Find(board.Detectors, state => state.Detector.Id == name && state.Detector.IsInZone)?.Dismiss();

    public void Expire()
    {
        if (board.IsEmpty)
            return;

        StartAfreshIfInterrupted();
        var elapsed = Math.Clamp(site.Now - steppedAt, 0, Cadence.SignalValidity);
        steppedAt = site.Now;

        if (evidence.HasFallenSilent())
            cabinet.LetGo();
        evidence.CheckDetectors(elapsed);
        cabinet.TakeOverIfSafe();
        Array.ForEach(board.Lamps, lamp => lamp.EndAmberIfDue());
        zones.Update();
        preemption.Update();
        demand.Update(elapsed);
        ownGreens.Update(elapsed);
        deadlines.Update();
        NoteChangesOfUse();
    }

    public void RequestHolds(Proposal proposal, Grants grants)
    {
        if (board.IsEmpty)
            return;

        demand.PlannedForGreen = proposal.Greens.ByLamp;
        foreach (var lamp in board.Lamps.Where(lamp => lamp is { IsOpen: true, HasHadMinGreen: true }))
        {
            if (ShouldEnd(lamp, proposal.Greens) && lamp.TryEnd())
                site.Changes.NotePlanAffected();
        }

        if (!cabinet.IsCommanding)
            return;

        var red = board.Lamps.Where(lamp => lamp.RedSince is not null && !deadlines.IsBarred(lamp));
        foreach (var lamp in red.OrderBy(lamp => deadlines.LatestStartOf(lamp) ?? long.MaxValue))
        {
            if (ShouldStart(lamp, proposal.Greens) && site.Interlock.Request(lamp, lamp.Way, site.Now) is null)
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
        {
            if (lamp.OpenIfAllowed(board.Timings.GivesWayToAny(lamp.Index) ? Aspect.Yield : Aspect.Green))
                lamp.CalledAt = null;
        }

        output.Signals = cabinet.NextCommand();
        if (site.Options.AnnouncesLamps)
            output.Lamps = Array.ConvertAll(board.Lamps, outlooks.Of);
    }

    private bool ShouldStart(GroupLamp lamp, GreenOrder plan)
    {
        var isWanted =
            deadlines.IsDue(lamp)
            || (plan.Wants(lamp) && (lamp.CalledAt is not null || !lamp.IsForPeople))
            || ownGreens.WantsArrow(lamp);
        return isWanted
            && !lamp.WaitsForTurn
            && !WaitsForWalk(lamp, plan)
            && !MustDrain(lamp)
            && deadlines.AllowGreen(lamp)
            && !board.IsInUseAgainst(lamp);
    }

    /// <summary>People go before the turns that give way to them.</summary>
    private bool WaitsForWalk(GroupLamp turn, GreenOrder plan) =>
        !deadlines.IsDue(turn)
        && Array.Exists(board.Lamps, walk =>
            walk is { HasConsent: false, CalledAt: not null, WaitsForTurn: false }
            && walk.Turns.Contains(turn)
            && plan.Wants(walk)
        );

    private bool ShouldEnd(GroupLamp lamp, GreenOrder plan) =>
        MustEnd(lamp)
        || lamp.IsForPeople
        || ownGreens.IsInTheWay(lamp)
        || !(plan.Wants(lamp) || ownGreens.Keeps(lamp) || lamp.EndingWithIt().Exists(CarriesSlot));

    private bool MustEnd(GroupLamp lamp) =>
        site.Gates.ShutForAll is not null
        || deadlines.IsBarred(lamp)
        || !deadlines.AllowGreenToGoOn(lamp)
        || board.IsIntrudedOn(lamp)
        || MustDrain(lamp);

    /// <summary>
    /// Whether somebody on a turn's way across holds up a group that the turn gives way to. The turn must then stay red,
    /// or its drivers would keep the detector occupied after that one has left.
    /// </summary>
    private bool MustDrain(GroupLamp turn) =>
        turn.IsOccupied && turn.Priorities.Exists(other => IsWaiting(board.Lamps[other.Index]));

    private bool IsWaiting(GroupLamp lamp) => !lamp.HasConsent && deadlines.LatestStartOf(lamp) is not null;

    /// <summary>Where nobody may cross on red, a green lasts for the slots that were granted on it.</summary>
    private bool CarriesSlot(Lamp lamp) =>
        !board.Timings.Signals.SlotsOnRed && trips.Live.Any(trip => trip.IsYetToEnter && board.LampOf(trip) == lamp);

    private void NoteChangesOfUse()
    {
        foreach (var lamp in board.Lamps.Where(lamp => lamp.MayBeOpen != mayBeOpen[lamp.Index]))
        {
            mayBeOpen[lamp.Index] = lamp.MayBeOpen;
            site.Changes.StoreIntersection();
            site.Changes.NotePlanAffected();
        }
    }

    /// <summary>
    /// After a new connection, a gap in the commands or a jump of the clock, the lamps may show anything.
    /// </summary>
    private void StartAfreshIfInterrupted()
    {
        var jump = site.Clock.Offset - clockOffset;
        var isInterrupted = jump != 0 || site.Gates.IsConnected != wasConnected || cabinet.HasLapsed;
        clockOffset = site.Clock.Offset;
        wasConnected = site.Gates.IsConnected;
        if (!isInterrupted)
            return;

        Array.ForEach(board.Lamps, lamp => lamp.CalledAt += jump);
        Array.ForEach(board.Detectors, detector => detector.StartAfresh());
        Array.ForEach(board.Queues, queue => queue.StartAfresh());
        evidence.StartAfresh();
        cabinet.LetGo();
    }
}

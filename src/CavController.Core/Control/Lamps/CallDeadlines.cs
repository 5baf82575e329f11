using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// Keeps the bound on waiting, whatever the plan says. Each call has a latest start, from which all calls could still
/// be served, the oldest first. Nothing is given the zone past that.
/// </summary>
internal sealed class CallDeadlines(IntersectionState site, TripRegistry trips, Preemption preemption)
{
    /// <summary>What is allowed at each change of green for the broker and the cabinet.</summary>
    private const long SlackForCabinet = 600;

    /// <summary>Each command and each answer of a change waits for a step.</summary>
    private const int StepsInChange = 4;

    /// <summary>What is allowed for drivers who gave way, to leave the zone.</summary>
    private const long SlackForGivingWay = 2000;

    /// <summary>From the end of a minimum green until the cabinet can have reported after its command ran out.</summary>
    private const long TimeToProveRed = Lamp.RoundTrip + (2 * Limits.ClockSkew) + Cadence.CabinetHeartbeat;

    private readonly SignalBoard board = site.Signals;
    private readonly long?[] latest = new long?[site.Signals.Lamps.Length];
    private readonly bool[] isBarred = new bool[site.Signals.Lamps.Length];
    private List<GroupLamp> order = [];

    private SignalTimings Timings => board.Timings;

    private long Slack => SlackForCabinet + board.Lateness + (StepsInChange * site.Options.Tick);

    /// <summary>When the call came that is first in the order.</summary>
    public long? OldestSince => order.FirstOrDefault()?.CalledAt;

    /// <summary>Null if it is not called, or cannot be served.</summary>
    public long? LatestStartOf(GroupLamp lamp) => latest[lamp.Index];

    /// <summary>Whether a closure or an overdue road user keeps it from any green.</summary>
    public bool IsBarred(GroupLamp lamp) => isBarred[lamp.Index];

    public bool IsDue(GroupLamp lamp) => latest[lamp.Index] <= site.Now;

    public void Update()
    {
        Array.Clear(latest);
        foreach (var lamp in board.Lamps)
            isBarred[lamp.Index] = site.Gates.IsClosed(lamp.Way) || trips.Overdue.Any(trip => Blocks(trip, lamp));

        var called = board.Lamps.Where(lamp =>
            lamp.CalledAt is not null && !IsBarred(lamp) && !IsStuckBehindOccupant(lamp) && !preemption.Overrides(lamp)
        );
        order = InStages([.. called.OrderBy(lamp => !preemption.WaitsFor(lamp)).ThenBy(lamp => lamp.CalledAt)]);
        foreach (var lamp in Enumerable.Reverse(order))
        {
            var own = lamp.CalledAt!.Value + (preemption.WaitsFor(lamp) ? 0 : Timings.Signals.MaxWait - Slack);
            var beforeRivals = LastEndOfGreen(lamp, _ => true) - lamp.Group.MinGreen;
            latest[lamp.Index] = Math.Min(own, beforeRivals);
        }
    }

    public bool AllowGreenToGoOn(GroupLamp lamp) => site.Now < LastEndOfGreen(lamp, _ => true);

    /// <summary>Later calls have allowed for its turn already. The turns that give way to it could end no sooner than it.</summary>
    public bool AllowGreen(GroupLamp lamp) =>
        !preemption.Overrides(lamp)
        && !PutsOffProofOfRed(lamp)
        && board
            .Lamps.Where(turn => turn == lamp || (turn.IsOpen && turn.Priorities.Contains(lamp)))
            .All(ending =>
                site.Now + lamp.Group.MinGreen
                <= LastEndOfGreen(ending, other => other != lamp && ComesBefore(other, lamp))
            );

    /// <summary>Whether neither a call that is due nor its own red lamp keeps a trip from this entry.</summary>
    public bool AllowEntry(Trip trip, long entry)
    {
        if (board.IsEmpty)
            return true;

        // Where nobody crosses on red, its own green must show, and last until then.
        var own = Timings.Signals.SlotsOnRed ? null : board.LampOf(trip);
        if (own is not null && (own.GreenFor is null || entry > LastEndOfGreen(own, _ => true)))
            return false;

        var lateness = site.Intersection.ConfirmExit ? Slack : site.Intersection.Grace;
        return Array.TrueForAll(board.Lamps, lamp =>
            Timings.ClearanceAfter(trip.Passage, lamp.Index) is not (> 0 and var clearance)
            || !(latest[lamp.Index] < entry + clearance + lateness)
        );
    }

    /// <summary>
    /// A command is valid for the minimum of its newest green. Until it has run out, none of its greens is proven red.
    /// </summary>
    private bool PutsOffProofOfRed(GroupLamp lamp) =>
        order.Exists(next =>
            next != lamp
            && ComesBefore(next, lamp)
            && latest[next.Index] < site.Now + lamp.Group.MinGreen + TimeToProveRed
            && Array.Exists(board.Lamps, open => open.IsOpen && open.Bars(next))
        );

    private bool ComesBefore(GroupLamp one, GroupLamp other) =>
        order.IndexOf(other) is var place && (place < 0 || order.IndexOf(one) < place);

    /// <summary>The oldest call goes first, and takes along all that can have green with it.</summary>
    private List<GroupLamp> InStages(List<GroupLamp> byAge)
    {
        var stages = new List<List<GroupLamp>>();
        foreach (var lamp in byAge)
        {
            var stage = stages.Find(others => !others.Exists(other => other.Excludes(lamp)));
            if (stage is null)
                stages.Add(stage = []);
            stage.Add(lamp);
        }

        // Within a stage, people go before the turns that give way to them.
        return [.. stages.SelectMany(stage => stage.OrderBy(lamp => Timings.GivesWayToAny(lamp.Index)))];
    }

    private long LastEndOfGreen(GroupLamp lamp, Func<GroupLamp, bool> counts)
    {
        var end = long.MaxValue / 2;
        var slack = Slack + (Timings.GivesWayToAny(lamp.Index) ? SlackForGivingWay : 0);
        foreach (var next in board.Lamps)
        {
            if (latest[next.Index] is { } start && lamp.Bars(next) && counts(next))
                end = Math.Min(end, start - lamp.ClearanceTo(next) - lamp.Group.Amber - slack);
        }

        return end;
    }

    /// <summary>Whether a call is past its bound, and somebody in the zone bars it for nobody knows how long. Other traffic need not wait with it.</summary>
    private bool IsStuckBehindOccupant(GroupLamp lamp) =>
        site.Now - lamp.CalledAt > Timings.Signals.MaxWait
        && Array.Exists(board.Lamps, other => other.IsOccupied && Timings.Clearance(other.Index, lamp.Index) > 0);

    private bool Blocks(Trip overdue, GroupLamp lamp) =>
        lamp.Group.Movements.Any(movement =>
            site.Spacing.Between(overdue.Passage, site.Intersection.UsualPassage(movement)) > 0
        );
}

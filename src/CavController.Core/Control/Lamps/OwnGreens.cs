using CavController.Core.Control.State;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// Gives a turn that has found no gap a green of its own: one that is not shared with those that it gives way to.
/// Times are milliseconds.
/// </summary>
internal sealed class OwnGreens(IntersectionState site, Preemption preemption)
{
    /// <summary>One who is left at the stop line after a whole green, or so much of it, has found no gap.</summary>
    private const long NoGap = 15_000;

    /// <summary>One who has stood through so much does not wait for that green to end.</summary>
    private const long LongStall = 30_000;

    /// <summary>One who reaches the stop line so soon after its green began has had the whole of it.</summary>
    private const long Slack = 1500;

    private readonly Turn[] turns =
    [
        .. from lamp in site.Signals.Lamps
        where lamp.Priorities.Count > 0
        select new Turn(lamp, Array.FindAll(site.Signals.Queues, queue => queue.Lamp == lamp)),
    ];

    /// <summary>Whether a group is an arrow for a turn that has its own green now.</summary>
    public bool WantsArrow(GroupLamp arrow) =>
        arrow.Group.Protected.Any(movement =>
            site.Signals.Lamps[site.Timings.GroupOf(movement)!.Value] is { NeedsOwnGreen: true, HasConsent: true } turn
            && turn != arrow
        );

    /// <summary>Whether a green is to go on, because it is a turn's own or the arrow beside that.</summary>
    public bool Keeps(GroupLamp lamp) =>
        WantsArrow(lamp) || Array.Exists(turns, turn => turn.Lamp == lamp && lamp.NeedsOwnGreen && !HasHadItsOwn(turn));

    /// <summary>Whether a green keeps a turn from having the rest of its green to itself.</summary>
    public bool IsInTheWay(GroupLamp lamp) =>
        Array.Exists(turns, turn =>
            turn.Lamp is { NeedsOwnGreen: true, IsOpen: true }
            && turn.Lamp.Priorities.Contains(lamp)
            && !preemption.WaitsFor(lamp)
        );

    /// <param name="elapsed">Since the last call.</param>
    public void Update(long elapsed)
    {
        foreach (var turn in turns)
        {
            var lamp = turn.Lamp;
            var isShared = lamp.Priorities.Exists(other => other.MayBeOpen);
            var hasJustEnded = turn.MayBeOpen && !lamp.MayBeOpen;
            turn.MayBeOpen = lamp.MayBeOpen;
            turn.GreenFor = lamp.GreenFor ?? turn.GreenFor;
            turn.WasShared |= lamp.IsOpen && isShared;
            turn.AloneFor =
                lamp.IsOpen && !isShared ? turn.AloneFor + elapsed
                : lamp.IsOpen ? 0
                : turn.AloneFor;
            turn.SharedFor = lamp.IsOpen && isShared ? turn.SharedFor + elapsed : 0;
            turn.InsideFor = turn.SharedFor > 0 && lamp.ShowsSomebodyInside ? turn.InsideFor + elapsed : 0;

            var needsOwnGreen =
                preemption.WaitsFor(lamp) || (lamp.NeedsOwnGreen ? !IsServed(turn) : IsStuck(turn, hasJustEnded));
            if (hasJustEnded)
                (turn.WasShared, turn.AloneFor) = (false, 0);
            if (needsOwnGreen == lamp.NeedsOwnGreen)
                continue;
            lamp.NeedsOwnGreen = needsOwnGreen;
            site.Changes.NotePlanAffected();
        }
    }

    private static bool IsServed(Turn turn)
    {
        var waiting = turn.Queues.Sum(queue => queue.Queue.Count(queued => queued.NeedsGreen));
        var isAnybodyLeft = waiting > 0 || turn.Lamp is { IsOpen: true, ShowsSomebodyInside: true };
        var isCounted = Array.TrueForAll(turn.Queues, queue => queue.SeesStopLine);
        return (isCounted && !isAnybodyLeft) || (HasHadItsOwn(turn) && (!turn.Lamp.IsOpen || waiting <= 1));
    }

    private static bool HasHadItsOwn(Turn turn) => turn.AloneFor >= turn.Lamp.Group.MinGreen - Interlock.Lamp.RoundTrip;

    /// <summary>Where no detector could show who is left, every other green is its own.</summary>
    private static bool IsStuck(Turn turn, bool hasJustEnded)
    {
        if (hasJustEnded)
        {
            return turn.WasShared
                && Array.Exists(turn.Queues, queue =>
                    !queue.SeesStopLine || queue.GreenMissed >= Math.Min(NoGap, turn.GreenFor - Slack)
                );
        }

        var mayHaveStalled = Array.Exists(turn.Queues, queue => !queue.SeesStopLine || queue.GreenMissed >= LongStall);
        return turn.SharedFor >= LongStall && (mayHaveStalled || turn.InsideFor >= LongStall);
    }

    private sealed record Turn(GroupLamp Lamp, QueueTracker[] Queues)
    {
        public bool MayBeOpen { get; set; }

        /// <summary>How long its present or last green has lasted.</summary>
        public long GreenFor { get; set; }

        /// <summary>At some time in this green, one that it gives way to had green too.</summary>
        public bool WasShared { get; set; }

        /// <summary>For how long none has, up to now or to the end of this green.</summary>
        public long AloneFor { get; set; }

        /// <summary>For how long it has had to give way on this green, without a break.</summary>
        public long SharedFor { get; set; }

        /// <summary>For how much of that somebody has been in the zone, without a break.</summary>
        public long InsideFor { get; set; }
    }
}

using CavController.Core.Intersections;

namespace CavController.Core.Interlock;

/// <summary>
/// Owns every slot, zone and green of one intersection, and refuses whatever is asked for wrongly. It holds four
/// invariants:
/// <list type="number">
/// <item>Nobody is let go across another's hold.</item>
/// <item>Nobody is told to go before the hold is stored.</item>
/// <item>No hold is freed without a proof.</item>
/// <item>Nobody starts inside the safe gap, or against a gate.</item>
/// </list>
/// </summary>
/// <remarks>
/// In each step the caller says what time it is, and asks for holds. It then stores all holds in one write, says
/// whether that worked, and sends a grant or a green only where <see cref="MayTellToGo"/> is true. A holder is any object
/// that stands for a trip, a signal group or a detector. Times are milliseconds on the wall clock.
/// </remarks>
internal sealed class Interlocking(Conflicts conflicts, Gates gates)
{
    private readonly Dictionary<object, Hold> holds = [];
    private long now;

    public Gates Gates => gates;

    public long Now => now;

    public Dictionary<object, Hold>.ValueCollection Holds => holds.Values;

    /// <summary>Whether a grant, a green or a way out waits for the journal.</summary>
    public bool HasPending => holds.Values.Any(hold => hold.Consent == Consent.Pending);

    public Hold? HoldOf(object holder) => holds.GetValueOrDefault(holder);

    public bool MayTellToGo(object holder) => HoldOf(holder)?.Consent == Consent.Given;

    /// <summary>Takes the time, and forgets the holds that have cleared. Time alone ends no other.</summary>
    public void Tick(long time)
    {
        now = time;
        foreach (var (holder, hold) in holds)
        {
            if (hold.Proof is { } proof && conflicts.MattersUntil(hold, proof) < now)
                holds.Remove(holder);
        }
    }

    /// <summary>Asks for a slot at an entry time, or for a zone or a green from now on.</summary>
    /// <returns>Null if the hold is given. It is then pending.</returns>
    public Refusal? Request(object holder, Way way, long entry)
    {
        if (WhyNot(holder, way, entry) is { } refusal)
            return refusal;

        Let(holder, new(way, entry));
        return null;
    }

    /// <summary>What <see cref="Request"/> would answer. It changes nothing.</summary>
    public Refusal? WhyNot(object holder, Way way, long entry)
    {
        // A signal group may have its next green once its lamps are known to be red. A trip has one hold in its life.
        var own = HoldOf(holder);
        var mayAsk = way.Kind == HoldKind.Green ? own?.State == HoldState.Clearing : own is null;
        if (!mayAsk)
            return Refusal.OutOfTurn;

        if (way.Group is { } group && now < own!.Proof!.Time + conflicts.ShortestRed(group))
            return Refusal.InUse;

        var isInTime = way.Kind == HoldKind.Slot ? entry >= now && entry <= gates.LatestSlot(now) : entry == now;
        if (!isInTime)
            return Refusal.OutOfTime;
        if (gates.IsClosed(way))
            return Refusal.Closed;
        return ShutGate(way, entry) ?? Objection(holder, way, entry, waitsItsTurn: _ => false);
    }

    /// <summary>Asks to let a road user drive out that was stopped in the conflict zone. It blocks until it has left.</summary>
    /// <param name="entry">The time that it will be told. It may move at once.</param>
    /// <param name="waitsItsTurn">
    /// Other holders that stand there too, and would wait for this one as it waits for them. That counts only for those
    /// that have been told to stop.
    /// </param>
    /// <param name="despiteClosure">It is so far in that to drive on is its only way off a closed movement.</param>
    public Refusal? RequestWayOut(object holder, long entry, Func<object, bool> waitsItsTurn, bool despiteClosure)
    {
        if (HoldOf(holder) is not { Consent: Consent.None, Kind: not HoldKind.Green, Proof: null } hold)
            return Refusal.OutOfTurn;
        if (!despiteClosure && gates.IsClosed(hold.Way))
            return Refusal.Closed;

        // From rest inside the zone, nobody keeps a time.
        var way = hold.Kind == HoldKind.Slot ? new(hold.Way.Passage with { Promise = Promise.Path }) : hold.Way;
        if ((ShutGate(way, now) ?? Objection(holder, way, now, waitsItsTurn)) is { } refusal)
            return refusal;

        Let(holder, hold with { Entry = entry, State = HoldState.InDoubt });
        return null;
    }

    /// <summary>The holds are in the journal, so those that were pending may be sent.</summary>
    public void Stored()
    {
        gates.IsJournalFailing = false;
        foreach (var (holder, hold) in Pending())
            holds[holder] = hold with { Consent = Consent.Given };
    }

    /// <summary>The journal could not be written, so what was pending is taken back. Nobody has heard of it.</summary>
    public void NotStored()
    {
        gates.IsJournalFailing = true;
        foreach (var (holder, hold) in Pending())
        {
            // A green has replaced the proof that its lamps are red, so they must show that again.
            if (hold.State == HoldState.InDoubt || hold.Kind == HoldKind.Green)
                holds[holder] = hold with { State = HoldState.InDoubt, Consent = Consent.None };
            else
                holds.Remove(holder);
        }
    }

    /// <summary>The holder must no longer be told to go. It may be unable to stop, so it keeps its hold.</summary>
    public void Revoke(object holder)
    {
        if (HoldOf(holder) is { } hold)
            holds[holder] = hold with { Consent = Consent.None };
    }

    /// <summary>Somebody may be on this way at any time, with a hold or without. Doubt is never refused.</summary>
    /// <param name="way">Counts only if the holder has no hold, or one that is clearing.</param>
    public void Doubt(object holder, Way way)
    {
        var hold = HoldOf(holder) is { Proof: null } held ? held : new(way, now);
        holds[holder] = hold with { State = HoldState.InDoubt };
    }

    /// <summary>The holder's path is no longer known. From now on it meets everybody, so it may go on only alone.</summary>
    /// <param name="holder">A road user that has a hold.</param>
    /// <returns>Whether it is alone.</returns>
    public bool LosePath(object holder)
    {
        var hold = holds[holder];
        var anywhere = new Way(hold.Way.Passage with { Promise = Promise.Nothing });
        var isAlone = holds.All(other => other.Key == holder || other.Value.Proof is not null);
        holds[holder] = hold with
        {
            Way = anywhere,
            State = HoldState.InDoubt,
            Consent = isAlone ? hold.Consent : Consent.None,
        };
        return isAlone;
    }

    /// <summary>Ends a hold. A later proof takes the place of an earlier one.</summary>
    public void Release(object holder, Proof proof)
    {
        if (proof.Grounds == Grounds.StaysOut)
            holds.Remove(holder);
        else if (HoldOf(holder) is { } hold)
            holds[holder] = hold with { State = HoldState.Clearing, Consent = Consent.None, Proof = proof };
    }

    /// <summary>At a start: takes up a hold from the journal, unchecked. The safe gap covers those that were lost.</summary>
    public void Restore(object holder, Hold hold) => holds.Add(holder, hold);

    /// <summary>Moves every instant along with the wall clock, but the entry times that were sent.</summary>
    public void FollowClockJump(long jump)
    {
        gates.FollowClockJump(jump);
        foreach (var (holder, hold) in holds.ToList())
        {
            var proof = hold.Proof is { } earlier ? earlier with { Time = earlier.Time + jump } : null;
            holds[holder] = hold with { Expected = hold.Expected + jump, Proof = proof };
        }
    }

    private Refusal? ShutGate(Way way, long entry)
    {
        // The safe gap ends for a vehicle's true front, which its errors may bring in before its slot.
        var earliest = way.Kind == HoldKind.Slot ? entry - way.Passage.EntryError : entry;
        var endOfGap = way.Kind == HoldKind.Green ? gates.FirstGreen : gates.FirstSlot;
        return gates.ShutForAll ?? (earliest < endOfGap ? Refusal.SafeGap : null);
    }

    private Refusal? Objection(object holder, Way way, long entry, Func<object, bool> waitsItsTurn)
    {
        foreach (var (other, hold) in holds)
        {
            var standsBack = hold is { State: HoldState.InDoubt, Consent: Consent.None } && waitsItsTurn(other);
            if (other != holder && !standsBack && conflicts.Objection(hold, way, entry) is { } refusal)
                return refusal;
        }

        return null;
    }

    private void Let(object holder, Hold hold) => holds[holder] = hold with { Consent = Consent.Pending };

    private List<KeyValuePair<object, Hold>> Pending() => [.. holds.Where(one => one.Value.Consent == Consent.Pending)];
}

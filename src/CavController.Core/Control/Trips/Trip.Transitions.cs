using CavController.Core.Control.Evidence;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

// Every change of a trip's state. Each one tells the interlock what it does to the trip's hold, and notes in the change
// log what must be stored, told or planned anew.
//
//   Waiting --Request----> Granted --Revoke--> Revoked --MissSlot--> Missed
//      |                      |                   ^  \--LetOut--> Granted
//      \------------------SeizeZone---------------/
//
// End leads from any of these to Exited, Cancelled, Lapsed, Cleared or Forgotten.
internal abstract partial class Trip
{
    /// <summary>
    /// Advice further off than this changes in silence. The vehicle hears of it with its next repeat.
    /// </summary>
    private const long AdviceHorizon = 60_000;

    private (string? Reason, Awaited Awaited) beforeWayOut;

    /// <inheritdoc cref="GrantedTrip.FreeFrom"/>
    private long? freeFrom;

    private bool isCounted;

    private long RequestedEntry => KeepsTime ? Advice : Site.Now;

    /// <summary>Gives it its place in a checked plan.</summary>
    /// <param name="firstEntry">What it would get if it went before all others.</param>
    public void Advise(long entry, long firstEntry)
    {
        if (freeFrom is null || Reason is not null)
            freeFrom = firstEntry;
        if (IsPlanned && Advice == entry)
            return;

        var isWorthTelling = !IsPlanned || Math.Min(Advice, entry) < Site.Now + AdviceHorizon;
        ChangeAdvice(entry, reasonToWait: null);
        if (isWorthTelling)
            Site.Changes.Tell(this);
    }

    /// <summary>Keeps it out of the plan. The entry time is only something to aim for meanwhile.</summary>
    public void KeepWaiting(long entry, string reason)
    {
        ChangeAdvice(entry, reason);
        Site.Changes.Tell(this);
    }

    /// <summary>For a waiting trip. A doubt about its sender must outlast a restart.</summary>
    public void NoteDoubt(Cause? present)
    {
        if (present is not null && present.Reason != doubt?.Reason)
            Site.Changes.Store(this);
        doubt = present;
    }

    /// <summary>Its advice cannot be granted, so the next plan must give it another.</summary>
    public void DropFromPlan() => IsPlanned = false;

    /// <summary>Asks the interlock for its slot, or for the zone from now on.</summary>
    /// <returns>Null if it has its grant.</returns>
    public Refusal? RequestHold()
    {
        if (Site.Interlock.Request(this, new(Passage), RequestedEntry) is { } refusal)
            return refusal;

        Advice = KeepsTime ? Advice : ZoneEntry;
        Grant = new(Advice, Passage.Speed, Advice);
        ChangeState(TripState.Granted, reason: null);
        if (!KeepsTime)
            Site.Changes.NotePlanAffected();
        return null;
    }

    /// <summary>Whether the interlock would turn it away only because somebody has yet to leave.</summary>
    public bool FindsZoneInUse() => Site.Interlock.WhyNot(this, new(Passage), RequestedEntry) == Refusal.InUse;

    /// <summary>Asks the interlock to let it drive out of the conflict zone, where it stands without a grant.</summary>
    /// <returns>Whether it has a grant for that.</returns>
    /// <inheritdoc cref="Interlocking.RequestWayOut"/>
    public bool RequestWayOut(Func<Trip, bool> waitsItsTurn, bool despiteClosure)
    {
        // It goes on blocking until its exit, so the time in its grant binds nobody.
        var entry = KeepsTime ? Site.Now + Lead : Grant!.Value.Entry;
        var refusal = Site.Interlock.RequestWayOut(
            this,
            entry,
            holder => holder is Trip other && waitsItsTurn(other),
            despiteClosure
        );
        if (refusal is not null)
            return false;

        beforeWayOut = (Reason, awaited);
        Grant = Grant!.Value with { Entry = entry };
        ChangeState(TripState.Granted, Reasons.Inside);
        return true;
    }

    /// <summary>The journal has failed, and the interlock has taken back a grant or a way out that was never sent.</summary>
    public void Withdraw()
    {
        if (IsHolder)
        {
            ChangeState(TripState.Revoked, beforeWayOut.Reason);
            awaited = beforeWayOut.Awaited;
            return;
        }

        Grant = null;
        IsPlanned = false;
        ChangeState(TripState.Waiting, Reasons.Journal);
    }

    /// <summary>Asks it to stop. It may not be able to, so its hold stays.</summary>
    public void Revoke(string reason)
    {
        if (State == TripState.Granted)
            Stop(reason, Awaited.Word);
    }

    /// <summary>For a fault on the controller's side, after which no grant can be relied on.</summary>
    public virtual void RevokeAfterFault(string reason) => Revoke(reason);

    /// <summary>It has shown that it is still before the hold line, after its slot.</summary>
    public void MissSlot(Proof proof)
    {
        Release(proof);
        ChangeState(TripState.Missed, Reasons.Missed);
    }

    /// <summary>Ends its hold. Unless the trip ends too, it must seize the zone or miss its slot in the same step.</summary>
    public void Release(Proof proof)
    {
        Site.Interlock.Release(this, proof);
        endedOn = proof.Grounds;
    }

    /// <summary>It is in the zone, or thinks that it may enter. So it holds the zone, whoever let it.</summary>
    public void SeizeZone(string reason, Awaited awaited)
    {
        Grant ??= new(Site.Now, Passage.Speed, Site.Now);
        endedOn = null;
        Site.Interlock.Doubt(this, new(Passage));
        Stop(reason, awaited);
        Site.Changes.NotePlanAffected();
    }

    /// <summary>Makes a holder overdue at once: what conflicts with it is revoked, and the status shows it.</summary>
    public void RaiseAlarm(Cause cause)
    {
        if (Alarm == cause)
            return;

        Site.Interlock.Doubt(this, new(Passage));
        AlarmedAt ??= Site.Now;
        Alarm = cause;
        Site.Changes.Store(this);
        Site.Changes.NoteStatusChanged();
        Site.Output.WarnOfLasting(
            $"The {Name} keeps the zone until it shows that it has left, or is cleared. {cause.Detail}"
        );
    }

    public virtual void FallOverdue()
    {
        Site.Interlock.Doubt(this, new(Passage));
        IsOverdue = true;
    }

    public void StopBlocking()
    {
        IsOverdue = false;
        Alarm = null;
    }

    /// <summary>A report in its name cannot have been its own.</summary>
    public virtual void Dispute(Contest contest)
    {
        if (Contest >= contest)
            return;

        Contest = contest;
        Site.Changes.Store(this);
        Site.Changes.NoteStatusChanged();
    }

    public void EndDispute() => Contest = Contest.None;

    /// <summary>A live trip ends through the <see cref="TripRegistry"/>, which also takes it out of its lane.</summary>
    public void End(TripState state, string? reason)
    {
        if (IsHolder)
            throw new InvalidOperationException($"The {Name} was to end without a proof.");
        if (State.IsLive() && state == TripState.Cancelled && Grant is not null)
            UnusedGrants++;
        if (state == TripState.Exited)
            CountAsCrossed();
        ChangeState(state, reason);
    }

    /// <summary>Once at most. One without a grant has gone by a lamp, and is counted by its detectors.</summary>
    public void CountAsCrossed()
    {
        if (isCounted || Grant is not { Expected: var entry } || Profile is null)
            return;

        isCounted = true;
        var granted = new GrantedTrip(Key, Passage, Math.Min(freeFrom ?? entry, entry));
        Site.Output.Crossed.Add(new(KnownMovement, Unhindered, entry) { Trip = granted });
    }

    public void TakeTurn(long turn) => Turn = turn;

    public void MoveUp() => WasMovedUp = true;

    public void Settle() => IsSettled = true;

    /// <summary>Its vehicle has cancelled a grant and asks again. The delay counts on from the first trip.</summary>
    public void CarryOnFrom(Trip cancelled)
    {
        Unhindered = Math.Min(Unhindered, cancelled.Unhindered);
        CountUnusedGrantsOf(cancelled);
    }

    public void CountUnusedGrantsOf(Trip earlier)
    {
        UnusedGrants = Math.Max(UnusedGrants, earlier.UnusedGrants);
        CancelReason ??= earlier.CancelReason;
    }

    public void NoteCancelReason(string? reason) => CancelReason = reason;

    /// <summary>Moves all its instants along with the wall clock. The entry time that was sent stays.</summary>
    public virtual void FollowClockJump(long jump)
    {
        Contact.FollowClockJump(jump);
        ChangedAt += jump;
        Unhindered += jump;
        freeFrom += jump;
        Earliest += jump;
        Advice += jump;
        IsPlanned = false;
        Seen = Seen with { Time = Seen.Time + jump };
        AlarmedAt += jump;
        if (Grant is { } grant)
            Grant = grant with { Expected = grant.Expected + jump };
    }

    /// <summary>After a restart: gives the interlock the hold that the journal shows, if there is one.</summary>
    /// <param name="jump">By how much the clock is known to have jumped meanwhile.</param>
    public void RestoreHold(long jump)
    {
        if (Grant is not { } stored || Profile is null)
            return;

        // No grant lies further ahead than this, whatever the clock did meanwhile.
        var expected = Math.Min(stored.Expected + jump, Site.Gates.LatestSlot(Site.Now));
        Grant = stored with { Expected = expected };
        AlarmedAt = AlarmedAt is { } time ? Math.Min(time + jump, Site.Now) : null;
        var hold = new Hold(new(Passage), stored.Entry)
        {
            Expected = expected,
            State = AlarmedAt is null ? HoldState.Held : HoldState.InDoubt,
            Consent = State == TripState.Granted ? Consent.Given : Consent.None,
        };
        Site.Interlock.Restore(this, hold);
        if (endedOn is { } grounds)
            Site.Interlock.Release(this, Recovery.ProofFromJournal(grounds, ChangedAt));
    }

    private void NoteAdviceChanged()
    {
        Revision = Site.Changes.NextRevision();
        Site.Changes.Tell(this);
    }

    protected void Stop(string reason, Awaited awaited)
    {
        Site.Interlock.Revoke(this);
        ChangeState(TripState.Revoked, reason);
        this.awaited = awaited;
    }

    /// <summary>Gives another reason for the state that it is in.</summary>
    protected void Explain(string? reason)
    {
        var before = awaited;
        ChangeState(State, reason);
        awaited = before;
    }

    private void ChangeState(TripState state, string? reason)
    {
        awaited = Awaited.Word;
        State = state;
        Reason = reason;
        Revision = Site.Changes.NextRevision();
        ChangedAt = Site.Now;
        Site.Changes.Store(this);
        if (state.IsLive())
            Site.Changes.Tell(this);
        else
            Site.Changes.DoNotTell(this);
    }

    private void ChangeAdvice(long entry, string? reasonToWait)
    {
        Advice = entry;
        Reason = reasonToWait;
        IsPlanned = reasonToWait is null;
        Revision = Site.Changes.NextRevision();
    }
}

using CavController.Core.Control.Evidence;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

// Every change of a trip's state. Each one notes in the change log what must be stored, told or planned anew.
//
//   Waiting --TakeGrant--> Granted --Revoke--> Revoked --MissSlot--> Missed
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

    /// <summary>Gives it its place in a checked plan.</summary>
    public void Advise(long entry)
    {
        if (IsPlanned && Advice == entry)
            return;

        var isWorthTelling = !IsPlanned || Math.Min(Advice, entry) < Site.Now + AdviceHorizon;
        ChangeAdvice(entry, reasonToHold: null);
        if (isWorthTelling)
            Site.Changes.Tell(this);
    }

    /// <summary>Keeps it out of the plan. The entry time is only something to aim for meanwhile.</summary>
    public void Hold(long entry, string reason)
    {
        ChangeAdvice(entry, reason);
        Site.Changes.Tell(this);
    }

    /// <summary>Only the reservation table calls this, and only after its check.</summary>
    public virtual void TakeGrant(long entry)
    {
        Advice = entry;
        Site.AllowForLead(Lead);
        Grant = new(entry, Passage.Speed, entry);
        ChangeState(TripState.Granted, reason: null);
    }

    /// <summary>Only the reservation table calls this: one that stands in the zone may now drive out.</summary>
    public abstract void LetOut();

    /// <summary>Takes back a grant that was never sent.</summary>
    public void WithdrawGrant(string reason)
    {
        Grant = null;
        IsPlanned = false;
        ChangeState(TripState.Waiting, reason);
    }

    /// <summary>Asks it to stop. It may not be able to, so the reservation stays its own.</summary>
    public void Revoke(string reason)
    {
        if (State == TripState.Granted)
            ChangeState(TripState.Revoked, reason);
    }

    /// <summary>For a fault on the controller's side, after which no grant can be relied on.</summary>
    public virtual void RevokeAfterFault(string reason) => Revoke(reason);

    /// <summary>It has shown that it is still before the hold line, after its slot.</summary>
    public void MissSlot() => ChangeState(TripState.Missed, Reasons.Missed);

    /// <summary>It is in the zone, or thinks that it may enter. So it holds the zone, whoever let it.</summary>
    public void SeizeZone(string reason)
    {
        Grant ??= new(Site.Now, Passage.Speed, Site.Now);
        ChangeState(TripState.Revoked, reason);
        Site.Changes.NotePlanAffected();
    }

    /// <summary>Makes a holder overdue at once: what conflicts with it is revoked, and the status shows it.</summary>
    public void RaiseAlarm(Cause cause)
    {
        if (Alarm == cause)
            return;

        // Its slot is dated back, so that it is overdue after a restart too.
        var timeLeft = Math.Max(0, OutBy - Site.Now + 1);
        Grant = Grant!.Value with { Expected = Grant.Value.Expected - timeLeft };
        Alarm = cause;
        Site.Changes.Store(this);
        Site.Changes.NoteStatusChanged();
        Site.Output.Warn($"The {Name} keeps the zone until it shows that it has left, or is cleared. {cause.Detail}");
    }

    public virtual void FallOverdue() => IsOverdue = true;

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

    /// <summary>A live trip ends through <see cref="TripRegistry.End"/>, which also takes it out of its lane.</summary>
    public void End(TripState state, string? reason)
    {
        if (State.IsLive() && state == TripState.Cancelled && Grant is not null)
            UnusedGrants++;
        ChangeState(state, reason);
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
        Earliest += jump;
        Advice += jump;
        IsPlanned = false;
        Seen = Seen with { Time = Seen.Time + jump };
        if (Grant is { } grant)
            ExpectEntryAt(grant.Expected + jump);
    }

    /// <summary>Says where on today's clock its granted entry lies.</summary>
    public void ExpectEntryAt(long time) => Grant = Grant!.Value with { Expected = time };

    private void NoteAdviceChanged()
    {
        Revision = Site.Changes.NextRevision();
        Site.Changes.Tell(this);
    }

    protected void ChangeEntryTime(long entry) => Grant = Grant!.Value with { Entry = entry };

    protected void ChangeState(TripState state, string? reason)
    {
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

    private void ChangeAdvice(long entry, string? reasonToHold)
    {
        Advice = entry;
        Reason = reasonToHold;
        IsPlanned = reasonToHold is null;
        Revision = Site.Changes.NextRevision();
    }
}

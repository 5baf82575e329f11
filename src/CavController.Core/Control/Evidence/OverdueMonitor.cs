using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// What the passing of time does: slots end, holders fall overdue and block, silent trips are forgotten, and answers
/// are repeated.
/// </summary>
internal sealed class OverdueMonitor(IntersectionState site, TripRegistry trips, SenderRecords senders)
{
    /// <summary>How long a silent trip without a hold, or the place of one that cancelled, is kept.</summary>
    private const long ForgottenAfter = 30_000;

    private bool ConfirmsExits => site.Intersection.ConfirmExit;

    public void Check()
    {
        if (trips.Overdue.Count > 0)
            LiftBlocks();

        for (var i = 0; i < trips.Lanes.Count; i++)
        {
            var lane = trips.Lanes[i];
            // From the back, since a trip may leave its lane here.
            for (var place = lane.Trips.Count - 1; place >= 0; place--)
                Check(lane.Trips[place], lane);
        }
    }

    private void LiftBlocks()
    {
        foreach (var trip in trips.Overdue.Where(trip => trip.IsHolder && IsTakenToHaveLeft(trip)))
        {
            // It may only have seemed to be inside, and then still go by the entry time that it was sent.
            Lapse(trip, reasonIfEarly: Reasons.Inside);
        }

        foreach (var trip in trips.Overdue.Where(trip => !trip.IsHolder).ToList())
        {
            trips.RemoveOverdue(trip);
            site.Output.StatusChanged = true;
            site.Output.Tell($"The {trip.Name} no longer blocks: {trip.State.ToString().ToLowerInvariant()}.");
        }
    }

    private void Check(Trip trip, Lane lane)
    {
        if (trip.State == TripState.Waiting)
            trip.NoteDoubt(senders.DoubtAbout(trip.Key.Vehicle));

        // A grant cannot be overdue before its entry. Skipping those saves a look at the interlock in every step.
        var isBeforeEntry =
            trip is { State: TripState.Granted, AlarmedAt: null } && site.Now <= trip.Grant!.Value.Expected;
        if (!isBeforeEntry)
            CheckAge(trip, lane);

        if (trip.State.IsLive() && site.Now - trip.Contact.ToldAt >= trip.RepeatAfter)
            site.Changes.Tell(trip);
    }

    private void CheckAge(Trip trip, Lane lane)
    {
        if (trip.IsHolder)
            CheckHold(trip);
        else if (trip.State != TripState.Cancelled)
            CheckSilence(trip);
        else if (site.Now - trip.ChangedAt > ForgottenAfter)
            lane.Remove(trip);
    }

    private void CheckHold(Trip trip)
    {
        if (trip.IsOverdue || site.Now <= trip.OutBy || trip is { MayStay: true, Alarm: null })
            return;

        if (IsTakenToHaveLeft(trip))
        {
            if (trip.State == TripState.Granted || trip.SaysItIsInside)
                trip.CountAsCrossed();

            // After the clock has jumped back, the time that it was sent may still lie ahead.
            Lapse(trip, reasonIfEarly: Reasons.Clock);
            return;
        }

        trips.AddOverdue(trip);
        site.Output.StatusChanged = true;
        var path = trip.KnownMovement is null ? "an unknown path" : $"movement {Ids.Quote(trip.Movement.Id)}";
        site.Output.WarnOfLasting(
            $"The {trip.Name} is overdue on {path}. Its lane and all that conflicts with it are blocked."
        );
    }

    private void Lapse(Trip trip, string reasonIfEarly)
    {
        var mayYetEnter = trip.Grant!.Value.Entry > site.Now;
        var proof = new Proof(mayYetEnter ? Grounds.LapsedButMayCome : Grounds.Lapsed, site.Now);
        trips.End(trip, proof, TripState.Lapsed, mayYetEnter ? reasonIfEarly : Reasons.Missed);
    }

    /// <summary>
    /// Where exits are not confirmed, the holder of a slot has left in time unless it goes on saying otherwise.
    /// </summary>
    private bool IsTakenToHaveLeft(Trip trip)
    {
        if (ConfirmsExits || !trip.KeepsTime)
            return false;

        var saysItIsInside = trip.SaysItIsInside || trip.Alarm == Cause.Inside;
        var dueOutAt = trip.OutBy - site.Intersection.Grace;
        return !(saysItIsInside && trip.Contact.IsSpeaking && trip.Contact.SpokeAt > dueOutAt);
    }

    private void CheckSilence(Trip trip)
    {
        // A kind that need speak only seldom is given that much longer.
        var allowance = trip.Contact.Patience - Cadence.Silence;
        var silence = site.Now - Math.Max(trip.Contact.SpokeAt, trip.Contact.QuietUntil) - allowance;
        if (silence <= ForgottenAfter)
            return;

        if (trip.State == TripState.Missed)
            trips.Drop(trip, TripState.Lapsed, Reasons.Missed);
        else if (trip is { State: TripState.Waiting, IsPlanned: false } && !MayBeGrantedInSilence(trip, silence))
            trips.Drop(trip, TripState.Forgotten);
    }

    /// <summary>Where exits are not confirmed, one report is enough for a grant, if it was believed.</summary>
    private bool MayBeGrantedInSilence(Trip trip, long silence) =>
        !trip.MustBeHeard && silence <= Limits.ReportAge && senders.DoubtAbout(trip.Key.Vehicle) is null;
}

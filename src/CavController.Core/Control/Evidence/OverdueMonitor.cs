using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// What the passing of time does: slots end, holders fall overdue and block, silent trips are forgotten, and answers
/// are repeated.
/// </summary>
internal sealed class OverdueMonitor(IntersectionState site, TripRegistry trips, SenderRecords senders)
{
    /// <summary>How long a silent trip without a reservation, or the place of one that cancelled, is kept.</summary>
    private const long Patience = 30_000;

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
        foreach (var trip in trips.Overdue.Where(trip => trip.HoldsReservation && IsTakenToHaveLeft(trip)))
        {
            // It may only have seemed to be inside, and then still go by the entry time that it was sent.
            trips.End(trip, TripState.Lapsed, MayYetEnter(trip) ? Reasons.Inside : Reasons.Missed);
        }

        foreach (var trip in trips.Overdue.Where(trip => !trip.HoldsReservation).ToList())
        {
            trips.RemoveOverdue(trip);
            site.Output.StatusChanged = true;
            site.Output.Tell($"The {trip.Name} no longer blocks: {trip.State.ToString().ToLowerInvariant()}.");
        }
    }

    private void Check(Trip trip, Lane lane)
    {
        if (trip.HoldsReservation)
            CheckReservation(trip);
        else if (trip.State != TripState.Cancelled)
            CheckSilence(trip);
        else if (site.Now - trip.ChangedAt > Patience)
            lane.Remove(trip);

        if (trip.State.IsLive() && site.Now - trip.Contact.ToldAt >= trip.RepeatAfter)
            site.Changes.Tell(trip);
    }

    private void CheckReservation(Trip trip)
    {
        if (trip.IsOverdue || site.Now <= trip.OutBy)
            return;

        if (IsTakenToHaveLeft(trip))
        {
            // After the clock has jumped back, the time that it was sent may still lie ahead.
            trips.End(trip, TripState.Lapsed, MayYetEnter(trip) ? Reasons.Clock : Reasons.Missed);
            return;
        }

        trips.AddOverdue(trip);
        site.Output.StatusChanged = true;
        var path = trip.KnownMovement is null ? "an unknown path" : $"movement {Ids.Quote(trip.Movement.Id)}";
        site.Output.Warn($"The {trip.Name} is overdue on {path}. Its lane and all that conflicts with it are blocked.");
    }

    private bool MayYetEnter(Trip trip) => trip.Grant!.Value.Entry > site.Now;

    /// <summary>Where exits are not confirmed, a holder has left in time unless it goes on saying otherwise.</summary>
    private bool IsTakenToHaveLeft(Trip trip)
    {
        if (ConfirmsExits)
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
        if (silence <= Patience)
            return;

        if (trip.State == TripState.Missed)
            trips.End(trip, TripState.Lapsed, Reasons.Missed);
        else if (trip is { State: TripState.Waiting, IsPlanned: false } && !MayBeGrantedInSilence(trip, silence))
            trips.End(trip, TripState.Forgotten);
    }

    /// <summary>Where exits are not confirmed, one report is enough for a grant, if it was believed.</summary>
    private bool MayBeGrantedInSilence(Trip trip, long silence) =>
        !ConfirmsExits && silence <= Limits.ReportAge && senders.DoubtAbout(trip.Key.Vehicle) is null;
}

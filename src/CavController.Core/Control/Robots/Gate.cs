using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>Lets in those who keep no time. The plan gives only robots' order: one goes when all that conflict with it and come before it have left.</summary>
internal sealed class Gate(Spacing spacing, Site site, Traffic traffic, Dispatcher dispatcher, Senders senders)
{
    private bool IsOpen => site.Hindrance is null && site.Now >= site.FirstSlot;

    /// <param name="candidates">As the plan has left them.</param>
    public void Run(List<Candidate> candidates)
    {
        if (traffic.Overdue.Count > 0 && IsOpen)
            LetVehiclesOut();
        if (traffic.Robots.Count == 0)
            return;
        foreach (var stray in traffic.Strays.Trips.Where(t => t.HoldsSlotAfter(site.Now)))
        {
            if (traffic.Overdue.Exists(other => other != stray))
                traffic.Revoke(stray, Reasons.Blocked);
            else if (site.Closed.Count > 0 && stray.Robot!.Where == Whereabouts.Outside)
                traffic.Revoke(stray, Reasons.Closed);
        }

        if (!IsOpen)
            return;

        // Its hold on the zone is stored already, so this is no new grant.
        foreach (var trip in traffic.Robots.Where(t => IsStranded(t) && !traffic.Unsaved.Contains(t) && IsFree(t, passing: IsAtRestOnTheOutline)))
            traffic.Change(trip, TripState.Granted, reason: null);

        var waiting = new List<Trip>();
        foreach (var trip in candidates.Select(c => c.Trip).Where(t => t.State == TripState.Waiting).OrderBy(t => t.Advice))
        {
            if (trip.Robot is not null && IsNear(trip) && !waiting.Exists(ahead => Meet(ahead, trip)) && IsFree(trip))
                dispatcher.Release(trip);
            else
                waiting.Add(trip);
        }

        if (waiting.Count == 0 && traffic.NextStray() is { } next && IsFree(next))
            dispatcher.Release(next);
    }

    /// <summary>A vehicle that is inside without a grant gets one to drive out on, when nobody else may be in its way.</summary>
    private void LetVehiclesOut()
    {
        foreach (var trip in traffic.Overdue.Where(t => t is { Robot: null, AwaitsWayOut: true, Contest: Contest.None }))
        {
            var isSettled = !trip.IsSilent(site.Now) && !traffic.Unsaved.Contains(trip) && !site.Closed.Contains(trip.Movement.Id);
            if (!isSettled || !IsFree(trip, passing: other => other.AwaitsWayOut && traffic.LaneOf(trip).Behind(trip).Contains(other)))
                continue;

            // It goes on blocking until its exit, so the time in its grant binds nobody.
            trip.Grant = trip.Grant!.Value with { Entry = site.Now + trip.Lead };
            traffic.Change(trip, TripState.Granted, Reasons.Inside);
            site.MustOutlastPowerLoss = true;
        }
    }

    /// <summary>Two that have restarted there would otherwise wait for each other.</summary>
    private static bool IsAtRestOnTheOutline(Trip trip) => trip is { State: TripState.Revoked, Reason: Reasons.Inside, Robot: { Claim: ClaimState.Asked, Where: Whereabouts.Close } };

    /// <summary>It has no grant, but stands in the zone, and may need one to get out.</summary>
    private bool IsStranded(Trip trip) =>
        trip is { State: TripState.Revoked, Robot: { Claim: not null, Where: not Whereabouts.Outside } robot, IsBeingCleared: false, Contest: Contest.None }
        && !trip.IsSilent(site.Now) && !senders.IsTwin(trip.Key.Vehicle)
        && (robot.Where == Whereabouts.Inside || (site.Closed.Count == 0 && (robot.Claim > ClaimState.Granted || trip.Reason == Reasons.Inside)));

    /// <summary>
    /// One that asks from far off would keep the zone from others for its whole way there. But one that stands, or has had
    /// the time to come near and has not, may be waiting for the answer.
    /// </summary>
    private bool IsNear(Trip trip) =>
        trip.Seen.Speed == 0 || Math.Min(trip.Earliest, trip.Unhindered) - site.Now <= trip.Movement.TravelTime + trip.Lead;

    private bool Meet(Trip a, Trip b) => spacing.Between(a.Passage, b.Passage) > 0;

    /// <summary>A slot that has been given up without a cancel counts until its time has come.</summary>
    private bool IsFree(Trip trip, Func<Trip, bool>? passing = null) =>
        !traffic.Live.Any(other => other != trip && other.HoldsSlot && Meet(other, trip) && passing?.Invoke(other) != true)
        && !traffic.Ended.WithSlots.Any(other => other.Grant!.Value.Expected > site.Now && Meet(other, trip));
}

using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>Lets robots in. The plan gives only their order: one goes when all that conflict with it and come before it have left.</summary>
internal sealed class Gate(Spacing spacing, Site site, Traffic traffic, Dispatcher dispatcher)
{
    /// <param name="candidates">As the plan has left them.</param>
    public void Run(List<Candidate> candidates)
    {
        if (traffic.Robots.Count == 0)
            return;
        foreach (var stray in traffic.Strays.Trips.Where(t => t.HoldsSlotAfter(site.Now)))
        {
            if (traffic.Overdue.Exists(other => other != stray))
                traffic.Revoke(stray, Reasons.Blocked);
            else if (site.Closed.Count > 0 && stray.Robot!.Where == Whereabouts.Outside)
                traffic.Revoke(stray, Reasons.Closed);
        }

        if (site.Hindrance is not null || site.Now < site.FirstSlot)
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

    /// <summary>Two that have restarted there would otherwise wait for each other.</summary>
    private static bool IsAtRestOnTheOutline(Trip trip) => trip is { State: TripState.Revoked, Reason: Reasons.Inside, Robot: { Claim: ClaimState.Asked, Where: Whereabouts.Close } };

    /// <summary>It has no grant, but stands in the zone, and may need one to get out.</summary>
    private bool IsStranded(Trip trip) =>
        trip is { State: TripState.Revoked, Robot: { Claim: not null, Where: not Whereabouts.Outside } robot } && !trip.IsSilent(site.Now)
        && (robot.Where == Whereabouts.Inside || (site.Closed.Count == 0 && (robot.Claim > ClaimState.Granted || trip.Reason == Reasons.Inside)));

    /// <summary>One that asks from far off would keep the zone from others for its whole way there. But one that stands may be waiting for the answer.</summary>
    private bool IsNear(Trip trip) => trip.Seen.Speed == 0 || trip.Earliest - site.Now <= trip.Movement.TravelTime + trip.Lead;

    private bool Meet(Trip a, Trip b) => spacing.Between(a.Passage, b.Passage) > 0;

    private bool IsFree(Trip trip, Func<Trip, bool>? passing = null) => !traffic.Live.Any(other => other != trip && other.HoldsSlot && Meet(other, trip) && passing?.Invoke(other) != true);
}

using CavController.Core.Control.Corridors;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Core.Control.Rules;

/// <summary>What a vehicle's report does to its trips.</summary>
internal sealed class Reception(Intersection intersection, ControlOptions options, Spacing spacing, Site site, Traffic traffic, Answers answers, Neighbourhood neighbourhood)
{
    /// <summary>By movement. Ended trips are kept for minutes, so those of usual vehicles share their profile.</summary>
    private readonly Profile?[] usual = new Profile?[intersection.Movements.Count];

    public void Receive(Reported reported)
    {
        var report = reported.Report;
        var ahead = Math.Max(report.Time, report.SentAt ?? long.MinValue) - Math.Min(reported.ReceivedAt, site.Now);
        if (ahead > Limits.ClockSkew)
            answers.Reject(reported, Reasons.Clock, $"Your clock is {ahead} ms ahead of the controller's; the limit is {Limits.ClockSkew} ms.");
        else if (!options.AcceptsAnyAge && reported.ReceivedAt - report.Time > Limits.ReportAge)
            answers.Reject(reported, Reasons.TooOld, $"The time is more than {Limits.ReportAge / 60_000} minutes old. It must be in Unix milliseconds.");
        else if (report.Kind == ReportKind.Entry)
            Enter(reported);
        else
            Leave(reported);
    }

    private void Enter(Reported reported)
    {
        var report = reported.Report;
        if (!intersection.TryFind(report.Movement!, out var movement))
        {
            answers.Reject(reported, Reasons.UnknownMovement, $"There is no movement {Ids.Quote(report.Movement!)}; the map lists them.");
            return;
        }

        // What a vehicle has once said of itself holds for the whole trip, unless it says otherwise.
        var trip = traffic.Find(new(reported.Vehicle, report.Trip));
        var (classId, traits) = (report.Class ?? trip?.Profile?.Class, report.Traits.Over(trip?.Profile?.Stated));
        var profile = trip?.Profile is { } known && (known.MovementIndex, known.Class, known.Stated) == (movement, classId, traits)
            ? known
            : classId is null && traits == Traits.None ? usual[movement] ??= Profile.Of(intersection, "", movement, classId, traits)
            : Profile.Of(intersection, reported.Vehicle, movement, classId, traits);
        var seen = new Observation(
            report.Time, report.Distance ?? profile.Movement.ZoneLength, report.Speed ?? profile.Motion.CrossingSpeed, report.Distance is null, report.Speed is null);
        if (FaultIn(profile, isNew: profile != trip?.Profile, seen) is var (reason, detail))
        {
            answers.Reject(reported, reason, detail);
            return;
        }

        foreach (var earlier in traffic.Of(reported.Vehicle).Where(t => t != trip && t.HoldsSlot && ShowsSlotUnused(t, seen)).ToList())
            traffic.End(earlier, TripState.Lapsed, Reasons.OtherTrip);
        seen = neighbourhood.Foresee(reported.Vehicle, profile, seen);
        if (trip is null)
            trip = Start(reported, profile, seen);
        else if (trip.State.IsLive())
            Update(trip, report.Seq, profile, seen);
        if (trip is not null)
            Heard(trip, reported);
    }

    private (string Reason, string Detail)? FaultIn(Profile profile, bool isNew, Observation seen) =>
        seen.Distance > Limits.Zones * profile.Movement.ZoneLength
            ? (Reasons.BadValue, Invariant($"The distance is more than {Limits.Zones} times the zone's {profile.Movement.ZoneLength} m."))
        : !isNew ? null
        : profile.Class is { } id && intersection.Classes.Count > 0 && !intersection.Classes.Any(c => c.Id == id)
            ? (Reasons.UnknownClass, $"There is no class {Ids.Quote(id)}; the map lists them.")
        : profile.Stated == Traits.None ? null
        : spacing.CrossingTime(profile.PassageAt(profile.Motion.CrossingSpeed)) > Limits.CrossingTime
            ? (Reasons.BadValue, $"At this length and these limits, the crossing would take more than {Limits.CrossingTime / 1000} s.")
        : traffic.Live.Select(t => t.Profile!).Append(profile).Where(p => p.Stated != Traits.None).DistinctBy(p => p.PassageAt(p.Motion.CrossingSpeed)).Count() > Limits.OwnTraits
            ? (Reasons.Full, $"The intersection holds its limit of {Limits.OwnTraits} different sets of traits. Name a class, or try again.")
        : null;

    private Trip? Start(Reported reported, Profile profile, Observation seen)
    {
        var others = traffic.Of(reported.Vehicle).ToArray();
        if (!options.AcceptsAnyAge && seen.Time <= traffic.Ended.DroppedUntil)
        {
            answers.Reject(reported, Reasons.TooOld, "The time is too old to tell whether this trip has ended. Report where you are now.");
            return null;
        }

        if (others.Any(other => other.Seen.Time > seen.Time))
        {
            answers.Reject(reported, Reasons.OtherTrip, "This vehicle has since reported on another trip.");
            return null;
        }

        foreach (var other in others)
        {
            if (other.HoldsSlot)
                traffic.Revoke(other, Reasons.OtherTrip);
            else
                traffic.End(other, TripState.Lapsed, Reasons.OtherTrip);
        }

        if (traffic.Count >= Limits.VehiclesPerIntersection && !MakeRoom(profile.MovementIndex))
        {
            answers.Reject(Full(reported.Vehicle, reported.Report.Trip, reported.Report.Seq, reported.Report.SentAt));
            return null;
        }

        var trip = new Trip(new(reported.Vehicle, reported.Report.Trip), site.Now) { ChangedAt = site.Now };
        traffic.Register(trip);
        Place(trip, profile, seen);
        return trip;
    }

    private void Place(Trip trip, Profile profile, Observation seen)
    {
        if (profile.Priority is null && intersection.Classes.Any(c => c.Id == profile.Class && c.HasPriority))
            site.Output.Warn($"The {trip.Name} claims class {Ids.Quote(profile.Class!)}, but is not among its vehicles. It gets the room, and no priority.");
        trip.Follow(profile);
        trip.Observe(seen, afresh: true);
        trip.Unhindered = trip.Earliest;
        traffic.LaneOf(trip).Insert(trip);
        traffic.Unsaved.Add(trip);
    }

    /// <summary>The longest lane gives up its last vehicle, so that a flood in one lane shuts out no other.</summary>
    private bool MakeRoom(int movement)
    {
        var longest = traffic.Lanes.MaxBy(lane => lane.Trips.Count)!.Trips;
        if (longest.Count <= traffic.Lanes[intersection.LaneOf(movement)].Trips.Count + 1 || longest.FindLast(t => t.State == TripState.Waiting) is not { } last)
            return false;
        traffic.End(last, TripState.Forgotten);
        answers.Reject(Full(last.Key.Vehicle, last.Key.Trip, last.Seq, sentAt: null));
        return true;
    }

    private Refused Full(string vehicle, string trip, long seq, long? sentAt) =>
        new(vehicle, new(Reasons.Full, $"The intersection holds its limit of {Limits.VehiclesPerIntersection} vehicles. Try again.", trip, seq, sentAt), site.Now);

    private void Update(Trip trip, long seq, Profile profile, Observation seen)
    {
        if (trip.HoldsSlot && ShowsSlotUnused(trip, seen))
            traffic.Change(trip, TripState.Missed, Reasons.Missed);
        else if (trip.SlotEndedBefore(site.Now))
            traffic.Revoke(trip, Reasons.Missed);
        if (seq <= trip.Seq)
            return;

        if (profile == trip.Profile)
        {
            var sooner = trip.Observe(seen, afresh: false);
            var moved = traffic.LaneOf(trip).Settle(trip);
            traffic.PlanIsStale |= moved || (sooner && trip.State == TripState.Waiting);
            if (moved)
                traffic.Unsaved.UnionWith(traffic.LaneOf(trip).Trips);
        }
        else if (trip.State == TripState.Waiting)
        {
            traffic.LaneOf(trip).Trips.Remove(trip);
            Place(trip, profile, seen);
        }
        else
        {
            traffic.Revoke(trip, Reasons.Changed);
        }
    }

    /// <summary>Only the report's own time counts: an old one that arrives late shows nothing. A vehicle may stand a little over the line.</summary>
    private static bool ShowsSlotUnused(Trip trip, Observation seen) =>
        trip.SlotEndedBefore(seen.Time) && seen.Distance >= trip.Motion.HoldLine * 0.98;

    private void Leave(Reported reported)
    {
        var key = new TripKey(reported.Vehicle, reported.Report.Trip);
        var state = reported.Report.Kind == ReportKind.Exit ? TripState.Exited : TripState.Cancelled;
        var trip = traffic.Find(key);
        if (trip is null)
        {
            // Its entry may still be on its way.
            trip = new(key, site.Now);
            traffic.Change(trip, state, reason: null);
            traffic.Ended.Add(trip);
        }
        else if (trip.State.IsLive())
        {
            End(trip, state);
        }
        else if (trip.State is TripState.Lapsed or TripState.Cleared)
        {
            traffic.Change(trip, state, reason: null);
        }

        Heard(trip, reported);
    }

    private void End(Trip trip, TripState state)
    {
        if (state == TripState.Cancelled)
        {
            foreach (var follower in traffic.LaneOf(trip).Behind(trip).Where(t => t.HoldsSlotAfter(site.Now)))
                traffic.Revoke(follower, Reasons.VehicleAhead);
        }
        else if (trip.Grant is null)
        {
            site.Output.Warn($"The {trip.Name} reported an exit, but had no grant.");
        }

        traffic.End(trip, state);
    }

    private void Heard(Trip trip, Reported reported)
    {
        (trip.HeardAt, trip.Seq) = (site.Now, Math.Max(trip.Seq, reported.Report.Seq));
        answers.Answer(trip, reported);
    }
}

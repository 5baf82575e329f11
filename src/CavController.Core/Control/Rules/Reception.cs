using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Core.Control.Rules;

/// <summary>What a vehicle's report does to its trips, once the evidence has been judged.</summary>
internal sealed class Reception(
    Intersection intersection, ControlOptions options, Spacing spacing, Site site, Traffic traffic, Answers answers, Neighbourhood neighbourhood,
    VehicleEvidence evidence, Senders senders)
{
    /// <summary>Below this share of its granted speed, a vehicle inside will not be out in time.</summary>
    private const double StallShare = 0.25;

    private readonly Profiles profiles = new(intersection, spacing, traffic);
    private readonly Departures departures = new(site, traffic, answers, evidence, senders);

    public void Receive(Reported reported)
    {
        var report = reported.Report;
        var ahead = Math.Max(report.Time, report.SentAt ?? long.MinValue) - Math.Min(reported.ReceivedAt, site.Now);
        if (ahead > Limits.ClockSkew)
            Reject(reported, Reasons.Clock, $"Your clock is {ahead} ms ahead of the controller's; the limit is {Limits.ClockSkew} ms.");
        else if (!options.AcceptsAnyAge && reported.ReceivedAt - report.Time > Limits.ReportAge)
            Reject(reported, Reasons.TooOld, $"The time is more than {Limits.ReportAge / 60_000} minutes old. It must be in Unix milliseconds.");
        else if (report.Kind == ReportKind.Entry)
            Enter(reported);
        else if (IsCancelFromInside(reported))
            Enter(reported with { Report = report with { Kind = ReportKind.Entry, Speed = 0 } });
        else
            departures.Receive(reported);
    }

    /// <summary>A vehicle whose every message is refused has no trip, and stands in its lane all the same.</summary>
    public void Receive(Refused refused)
    {
        var (vehicle, rejection, _) = refused;
        answers.Reject(refused);
        BlockIfInside(refused);
        MissMessageFrom(vehicle);
        if (Ids.Fault(vehicle) is null)
            senders.NoteAskingInVain(vehicle, Cause.Rejected with { Reason = rejection.Reason });
    }

    /// <summary>The message may have named another movement, so its sender waits until it is understood again.</summary>
    public void MissMessageFrom(string vehicle)
    {
        foreach (var trip in traffic.Of(vehicle))
        {
            trip.SpokeAt = site.Now;
            senders.Suspend(vehicle, Cause.Unread);
        }
    }

    private void Enter(Reported reported)
    {
        var report = reported.Report;
        if (!intersection.TryFind(report.Movement!, out var movement))
        {
            Reject(reported, Reasons.UnknownMovement, $"There is no movement {Ids.Quote(report.Movement!)}; the map lists them.");
            return;
        }

        var trip = traffic.Find(new(reported.Vehicle, report.Trip));
        var profile = profiles.Of(reported, movement, trip?.Profile);
        if (IsTooFar(report, movement))
            Reject(reported, Reasons.BadValue, Invariant($"The distance is more than {Limits.Zones} times the zone's {profile.Movement.ZoneLength} m."));
        else if (profile != trip?.Profile && profiles.FaultIn(profile) is var (reason, detail))
            Reject(reported, reason, detail);
        else if (Enter(reported, trip, profile) is { } answered)
            answers.Answer(answered, reported);
    }

    /// <returns>The trip whose command answers the entry; null if there is none.</returns>
    private Trip? Enter(Reported reported, Trip? trip, Profile profile)
    {
        var report = reported.Report;
        var seen = new Observation(
            report.Time, report.Distance ?? profile.Movement.ZoneLength, report.Speed ?? profile.Motion.CrossingSpeed, report.Distance is null, report.Speed is null);
        var entry = evidence.Hear(reported, trip, profile.MovementIndex, seen);
        if (trip is { State: > TripState.Missed })
            return EnterEnded(reported, trip, profile, entry);

        SettleOtherTrips(reported.Vehicle, trip, entry);
        if (trip is null)
            trip = Start(reported, profile, entry);
        else if (trip.HoldsSlot || trip.State == TripState.Missed)
            UpdateHolder(trip, profile, entry);
        else if (entry.IsNews)
            UpdateWaiting(trip, profile, entry);

        if (trip is null)
            return null;
        trip.SpokeAt = site.Now;
        if (entry.IsFresh)
            trip.HeardAt = site.Now;
        return trip;
    }

    /// <summary>With no slot to give up, such a cancel says only that the vehicle is inside.</summary>
    private bool IsCancelFromInside(Reported reported) =>
        reported.Report is { Kind: ReportKind.Cancel, Distance: < 0 } cancel
        && traffic.Find(new(reported.Vehicle, cancel.Trip)) is null or { State: TripState.Waiting or TripState.Missed };

    private void Reject(Reported reported, string reason, string detail) =>
        Receive(new Refused(reported.Vehicle, Rejection.Of(reported.Report, reason, detail), reported.ReceivedAt));

    /// <summary>Whatever else is wrong with a message, a vehicle that says that it is inside blocks.</summary>
    private void BlockIfInside(Refused refused)
    {
        if (refused.Rejection is not { Distance: < 0, Movement: { } movementId, Trip: { } name, Seq: { } seq, Time: { } time } rejection)
            return;
        var report = new Report(ReportKind.Entry, name, seq, Math.Min(time, site.Now)) { Movement = movementId, Distance = rejection.Distance };
        if (Ids.Fault(refused.Vehicle) is not null || !intersection.TryFind(movementId, out var movement) || IsTooFar(report, movement))
            return;

        // A very old one counts only as the next report of a live trip, whose clock has then been stepped.
        var trip = traffic.Find(new(refused.Vehicle, name));
        if (rejection.Reason == Reasons.TooOld && !(trip is { State: <= TripState.Missed } && seq > trip.Seq))
            return;
        var profile = trip?.Profile?.MovementIndex == movement ? trip.Profile : profiles.Usual(movement);
        Enter(new(refused.Vehicle, report, refused.ReceivedAt), trip, profile);
    }

    private bool IsTooFar(Report report, int movement) =>
        Math.Abs(report.Distance ?? 0) > Limits.Zones * intersection.Movements[movement].ZoneLength;

    /// <summary>A late entry never revives a trip. But one that was made after the end shows a vehicle that is still there.</summary>
    private Trip EnterEnded(Reported reported, Trip ended, Profile profile, Testimony entry)
    {
        // A count that is not past the exit's is late mail, unless such entries keep coming: then the vehicle has rebooted.
        var isCountedAfterEnd = ended.State != TripState.Exited || entry.Fix.Seq > ended.Seq || senders.AsksInVain(reported.Vehicle);
        ended.Seq = Math.Max(ended.Seq, entry.Fix.Seq);
        var madeAt = ended.State == TripState.Lapsed ? reported.Report.SentAt ?? entry.Fix.Time : entry.Fix.Time;
        var isAfterEnd = isCountedAfterEnd && madeAt > ended.ChangedAt + Limits.ClockSkew;
        var others = traffic.Of(reported.Vehicle);
        if (isAfterEnd && entry.Fix.IsInside && !others.Any(other => other.HoldsSlot && other.SaysItIsInside))
        {
            if (!traffic.CanFollowAnotherIntruder())
                return ended;

            // This name has had its one grant, so the trip only blocks. Another can get the vehicle out.
            var inside = Open(ended.Key, profile, entry);
            SeizeZone(inside, Reasons.Missed);
            (inside.HeardAt, inside.SpokeAt) = (site.Now, site.Now);
            return inside;
        }

        if (ended.State != TripState.Cleared && site.Now - ended.ChangedAt > Limits.Lateness)
            senders.NoteAskingInVain(reported.Vehicle, Cause.EndedTrip);
        if (isAfterEnd && entry.IsFresh && others.Count > 0)
            senders.NoteBreak(reported.Vehicle, Cause.Twin, Cadence.Silence);
        return ended;
    }

    /// <summary>What an entry shows of the slots that the same vehicle holds on other trips.</summary>
    private void SettleOtherTrips(string vehicle, Trip? trip, Testimony entry)
    {
        if (entry.Sequence == Sequence.Older || traffic.Of(vehicle).Count == (trip is null ? 0 : 1))
            return;
        foreach (var holder in traffic.Of(vehicle).Where(other => other != trip && other.HoldsSlot).ToList())
        {
            // The trip that began later cannot be ended by the earlier one. If both go on, two vehicles drive them.
            var isLater = trip is not null && holder.Number > trip.Number;
            var shown = evidence.Weigh(holder, entry, isOwnTrip: false);
            var isTakenOver = entry.Fix.IsInside && entry.Fix.Time >= holder.LastFix!.Value.Time && evidence.IsSameBody(holder, entry.Fix);
            if (shown == SlotEvidence.Impossible || (isLater && entry.IsFresh && entry.IsNews && entry.Fix.Time > holder.LastFix!.Value.Time))
                Contest(holder, Evidence.Contest.OtherTrip);
            else if (!isLater && (shown == SlotEvidence.Unused || isTakenOver))
                traffic.End(holder, TripState.Lapsed, Reasons.OtherTrip);
        }
    }

    private void Contest(Trip holder, Contest contest)
    {
        senders.Count(holder.Key.Vehicle, Cause.Jump);
        traffic.Contest(holder, contest);
    }

    private Trip? Start(Reported reported, Profile profile, Testimony entry)
    {
        var isInside = entry.Fix.IsInside;
        var others = traffic.Of(reported.Vehicle).ToArray();
        if (!options.AcceptsAnyAge && !isInside && entry.Fix.Time <= traffic.Ended.DroppedUntil)
        {
            answers.Reject(reported, Reasons.TooOld, "The time is too old to tell whether this trip has ended. Report where you are now.");
            senders.NoteAskingInVain(reported.Vehicle, Cause.Rejected with { Reason = Reasons.TooOld });
            return null;
        }

        if (others.Any(other => other.LastFix!.Value.Time > entry.Fix.Time && !(isInside && entry.IsFresh)))
        {
            answers.Reject(reported, Reasons.OtherTrip, "This vehicle has since reported on another trip.");
            senders.NoteAskingInVain(reported.Vehicle, Cause.Rejected with { Reason = Reasons.OtherTrip });
            return null;
        }

        foreach (var other in others)
        {
            if (other.HoldsSlot)
            {
                traffic.Revoke(other, Reasons.OtherTrip);
                continue;
            }

            if (!other.IsSilent(site.Now))
                evidence.CheckStory(other, entry, isOwnTrip: false);
            traffic.End(other, TripState.Lapsed, Reasons.OtherTrip);
        }

        if (!isInside && traffic.Count >= Limits.VehiclesPerIntersection && !MakeRoom(profile.MovementIndex))
        {
            answers.Reject(Full(reported.Vehicle, reported.Report.Trip, reported.Report.Seq, reported.Report.SentAt));
            return null;
        }

        if (isInside && !traffic.CanFollowAnotherIntruder())
            return null;
        var trip = Open(new(reported.Vehicle, reported.Report.Trip), profile, entry);
        if (isInside)
            SeizeZone(trip, Reasons.Inside);
        return trip;
    }

    private Trip Open(TripKey key, Profile profile, Testimony entry)
    {
        var trip = new Trip(key, site.Now) { ChangedAt = site.Now };
        trip.FallSilent(site.Now);
        traffic.Register(trip);
        Place(trip, profile, entry);
        return trip;
    }

    private void Place(Trip trip, Profile profile, Testimony entry)
    {
        if (profile.Priority is null && intersection.Classes.Any(c => c.Id == profile.Class && c.HasPriority))
            site.Output.Warn($"The {trip.Name} claims class {Ids.Quote(profile.Class!)}, but is not among its vehicles. It gets the room, and no priority.");
        trip.Follow(profile);
        Observe(trip, entry, afresh: true);
        trip.Unhindered = trip.Earliest;
        traffic.LaneOf(trip).Insert(trip);
        traffic.Unsaved.Add(trip);
    }

    private void Move(Trip trip, Profile profile, Testimony entry)
    {
        traffic.LaneOf(trip).Trips.Remove(trip);
        Place(trip, profile, entry);
    }

    private void Advance(Trip trip, Testimony entry)
    {
        var lane = traffic.LaneOf(trip);
        var sooner = Observe(trip, entry, afresh: entry.Sequence == Sequence.Recounted);
        var moved = lane.Settle(trip);
        traffic.PlanIsStale |= moved || (sooner && trip.State == TripState.Waiting);
        if (moved)
            traffic.Unsaved.UnionWith(lane.Trips);
    }

    /// <returns>Whether its earliest time has moved up.</returns>
    private bool Observe(Trip trip, Testimony entry, bool afresh)
    {
        trip.LastFix = entry.Fix;
        trip.Seq = entry.Fix.Seq;
        return trip.Observe(neighbourhood.Foresee(trip.Key.Vehicle, trip.Profile!, entry.Seen), afresh);
    }

    private void UpdateWaiting(Trip trip, Profile profile, Testimony entry)
    {
        evidence.CheckStory(trip, entry, isOwnTrip: true);
        if (profile == trip.Profile)
            Advance(trip, entry);
        else
            Move(trip, profile, entry);
        if (entry.Fix.IsInside)
            SeizeZone(trip, Reasons.Inside);
    }

    /// <summary>For a trip that has had its grant.</summary>
    private void UpdateHolder(Trip trip, Profile profile, Testimony entry)
    {
        var shown = trip.HoldsSlot ? evidence.Weigh(trip, entry, isOwnTrip: true) : SlotEvidence.Nothing;
        if (shown == SlotEvidence.Unused)
            traffic.Change(trip, TripState.Missed, Reasons.Missed);
        else if (shown == SlotEvidence.Impossible)
            Contest(trip, Evidence.Contest.SameTrip);
        else if (trip.SlotEndedBefore(site.Now))
            traffic.Revoke(trip, Reasons.Missed);

        // The sender would take a repeat of the grant for its own.
        if (profile.MovementIndex != trip.MovementIndex || (entry.IsNews && profile != trip.Profile))
            traffic.Revoke(trip, Reasons.Changed);
        if (entry is { Sequence: Sequence.Repeat, Fix.IsInside: true, IsFresh: true })
            trip.StillInsideAt = site.Now;
        if (!entry.IsNews)
            return;
        if (entry.Fix.IsInside)
        {
            EnterZone(trip, profile, entry);
        }
        else if (shown != SlotEvidence.Impossible && profile == trip.Profile)
        {
            Advance(trip, entry);
            if (entry.Sequence == Sequence.Newer)
                traffic.ForgiveBadFix(trip);
        }
        else if (shown != SlotEvidence.Impossible)
        {
            // The slot stays that of the granted movement, but the next report must follow from this one.
            (trip.LastFix, trip.Seq) = (entry.Fix, entry.Fix.Seq);
        }
    }

    /// <summary>A vehicle that has had its grant says that it is inside. That is no news while it crosses as granted.</summary>
    private void EnterZone(Trip trip, Profile profile, Testimony entry)
    {
        var isOnItsPath = profile.MovementIndex == trip.MovementIndex;
        var isEarly = entry.Fix.Time < trip.Grant!.Value.Expected - Limits.ClockSkew && entry.IsFresh;
        if (!trip.SaysItIsInside)
            traffic.Unsaved.Add(trip);
        if (isOnItsPath)
            Advance(trip, entry);
        else if (trip.Contest == Evidence.Contest.None)
            Move(trip, profile, entry);
        else if (site.Paused is null)
            site.Pause($"Two vehicles named {Ids.Quote(trip.Key.Vehicle)} may be in the conflict zone. Check it, then resume.");

        if (!isOnItsPath || isEarly || trip.State == TripState.Missed)
            SeizeZone(trip, Reasons.Missed);
        else if (trip.Alarm is null && entry.Fix.Speed < trip.Grant!.Value.Speed * StallShare)
            traffic.RaiseAlarm(trip, Cause.Stalled);
    }

    private void SeizeZone(Trip trip, string reason)
    {
        traffic.Seize(trip, reason);
        traffic.RaiseAlarm(trip, Cause.Inside);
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
}

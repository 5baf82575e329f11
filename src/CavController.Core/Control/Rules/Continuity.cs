using CavController.Core.Control.Evidence;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>What a break does: a restart, a lost link, a step of the clock, a pause of the process.</summary>
internal sealed class Continuity(Intersection intersection, ControlOptions options, Site site, Traffic traffic, Senders senders)
{
    private const long ClockJitter = Intersection.Tolerance / 2, LongPause = 1000;

    private ClockReading last;

    public void Restore(Memory memory, ClockReading now)
    {
        (last, site.ClockOffset) = (now, now.Offset);
        if (memory.Site is not null)
            site.Restore(memory.Site);
        if (memory.Lost)
            site.PauseIfExitsAreConfirmed("The journal was damaged or removed, so earlier grants and closures are unknown.");

        // A reboot looks like a step forward, so only a step back can be measured. Ended trips are kept the longer for either.
        var step = now.Offset - (memory.Site?.ClockOffset ?? now.Offset);
        foreach (var record in memory.Trips.Where(r => !r.State.IsLive() && r.State != TripState.Forgotten).OrderBy(r => r.ChangedAt))
            traffic.Ended.Add(Rebuild(EndedBefore(step, record)));
        if (Math.Abs(step) > ClockJitter)
            traffic.Unsaved.UnionWith(traffic.Ended.All);
        if (traffic.Ended.All.Count() >= Memory.EndedTrips)
            traffic.Ended.DroppedUntil = traffic.Ended.All.First().ChangedAt + Limits.ClockSkew;
        foreach (var record in memory.Trips.Where(r => r.State.IsLive()).OrderBy(r => r.Grant?.Entry ?? long.MaxValue).ThenBy(r => r.StartedAt))
            Resume(record, stepBack: step < -ClockJitter ? step : 0);

        if (Math.Abs(step) > ClockJitter)
            RevokeAll(Reasons.Clock);
        else
            site.ClockOffset -= step;
    }

    public void Watch(ClockReading now)
    {
        // If the monotonic clock went back too, the wall clock's own fall is all that is known of the step.
        var step = Math.Abs(now.Offset - site.ClockOffset) > ClockJitter ? now.Offset - site.ClockOffset : now.Wall < last.Wall - ClockJitter ? now.Wall - last.Wall : 0;
        var pause = now.Monotonic - last.Monotonic - options.Tick;
        last = now;
        if (step != 0)
        {
            site.Output.Warn($"The clock was stepped by {Milliseconds.AsSeconds(step)} s. Grants are revoked; new slots lie after the safe gap.");
            FollowClock(step, now.Offset);
        }
        else if (pause > LongPause && (traffic.Count > 0 || traffic.Ended.HasSlots))
        {
            site.Output.Warn($"The controller did not run for {Milliseconds.AsSeconds(pause)} s. New slots lie after the safe gap.");
            site.KeepSafeGap();
        }
    }

    public void Receive(LinkUp link)
    {
        // The broker admits one controller at a time, and another may have held the place until now.
        site.IsLinked = true;
        site.KeepSafeGap();

        // A robot may have restarted unnoticed, and now mean another path by the same claim.
        traffic.Robots.ForEach(trip => trip.FallSilent(site.Now));
        site.Output.Tell($"New slots lie after the safe gap, {Milliseconds.AsSeconds(site.FirstSlot - site.Now)} s from now.");
        if (!link.AnotherServed)
            return;
        RevokeAll(Reasons.Link);
        site.PauseIfExitsAreConfirmed("Another controller has served this intersection, and its blocks and closures are not known here.");
    }

    /// <summary>All that is known is written anew. But the damage may be another process's work, which may have granted too.</summary>
    public void ReplaceJournal()
    {
        traffic.Unsaved.UnionWith(traffic.Live.Concat(traffic.Ended.All));
        site.Reconfigured();
        site.KeepSafeGap();
        site.PauseIfExitsAreConfirmed("The journal was damaged or removed while the controller ran.");
    }

    /// <summary>A successor's safe gap covers only the grants that passed the broker before it came.</summary>
    public void Receive(LinkDown link)
    {
        site.IsLinked = false;
        foreach (var trip in link.Unconfirmed.Select(traffic.Find).OfType<Trip>())
            traffic.Revoke(trip, Reasons.Link);
    }

    /// <summary>An ended trip as it stands after the clock has moved, while no controller ran.</summary>
    private static TripRecord EndedBefore(long step, TripRecord record)
    {
        if (step > ClockJitter)
            return record with { ChangedAt = record.ChangedAt + step };
        if (step < -ClockJitter && record.Grant is { } grant)
            return record with { Grant = grant with { Expected = grant.Expected + step } };
        return record;
    }

    private void FollowClock(long step, long offset)
    {
        foreach (var trip in traffic.Live)
        {
            trip.Shift(step);
            trip.IsPlanned = false;
            traffic.Unsaved.Add(trip);
        }

        traffic.Ended.Shift(step);
        traffic.Unsaved.UnionWith(traffic.Ended.All);
        (site.ClockOffset, site.IsUnsaved, site.StepsWithOldReceipts) = (offset, true, 3);
        RevokeAll(Reasons.Clock);
        site.KeepSafeGap();
    }

    private void RevokeAll(string reason)
    {
        foreach (var trip in traffic.Live.Where(t => t.Robot is null || (reason != Reasons.Clock && t.HoldsSlotAfter(site.Now))))
            traffic.Revoke(trip, reason);
    }

    private void Resume(TripRecord record, long stepBack)
    {
        var trip = Rebuild(record);
        if (trip.Profile is null)
        {
            if (trip.HoldsSlot)
                site.PauseIfExitsAreConfirmed($"The {trip.Name} holds a grant for a movement that the intersection no longer has.");
            traffic.Change(trip, TripState.Lapsed, Reasons.Changed);
            traffic.Ended.Add(trip);
            return;
        }

        // No grant lies further ahead than this, whatever the clock did meanwhile.
        if (trip.Grant is { } grant)
            trip.Grant = grant with { Expected = Math.Min(grant.Expected + stepBack, site.Now + intersection.LongestLead + options.GrantMargin) };
        if (stepBack < 0)
            traffic.Unsaved.Add(trip);
        traffic.Register(trip);
        if (record.State == TripState.Waiting && Cause.OfHeldTrip(record.Reason) is { } doubt)
            senders.Suspend(trip.Key.Vehicle, doubt);
        traffic.LaneOf(trip).Restore(trip);
    }

    private Trip Rebuild(TripRecord record)
    {
        var trip = new Trip(record.Key, record.StartedAt)
        {
            State = record.State,
            Reason = record.State == TripState.Waiting ? null : record.Reason,
            Revision = record.Revision,
            Seq = record.Seq,
            ChangedAt = Math.Min(record.ChangedAt, site.Now),
            HeardAt = site.Now,
            Robot = record.Robot is null ? null : new(record.Robot) { PermittedAt = site.Now },
            Unhindered = record.Unhindered,
            Grant = record.Grant,
            Contest = record.Reason == Reasons.Twin ? Contest.SameTrip : Contest.None,
            Alarm = record is { Robot: not null, Grant: { } held } && held.Expected < held.Entry ? Cause.Overdue : null,
            Challenges = record.Reason == Reasons.Twin ? VehicleEvidence.ChallengesOfATwin : 0,
        };
        trip.FallSilent(site.Now);
        int? movement = record.Movement is not null && intersection.TryFind(record.Movement, out var found) ? found : null;
        if (movement is not null || record.Robot is not null)
        {
            trip.Follow(record.Robot is null ? Profile.Of(intersection, record.Key.Vehicle, movement!.Value, record.Class, record.Traits) : Profile.OfRobot(intersection, movement));
            trip.Observe(record.Seen with { Time = Math.Min(record.Seen.Time, site.Now + Limits.ClockSkew) }, afresh: true);
            if (record.Robot is null)
                trip.LastFix = new(record.Seq, trip.Seen.Time, trip.Seen.Distance, trip.Seen.Speed, trip.MovementIndex) { IsRecalled = true };
        }

        return trip;
    }
}

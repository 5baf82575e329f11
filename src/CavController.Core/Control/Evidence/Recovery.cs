using CavController.Core.Control.Granting;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// What follows from a fault on the controller's own side: a restart, a lost connection, a lost journal, a jump of the
/// clock, or a pause of the process.
/// </summary>
internal sealed class Recovery(IntersectionState site, TripRegistry trips, SenderRecords senders, IRightOfWay[] kinds)
{
    /// <summary>A change of the clock up to this is no jump.</summary>
    private const long ClockJitter = Intersection.Tolerance / 2;

    private const long LongPause = 1000;

    private ClockReading lastStep;

    /// <summary>False until a safe gap has been kept, if the journal was lost or its times no longer hold.</summary>
    private bool isMemorySure = true;

    /// <summary>The journal vouches for a proof that an earlier run has made.</summary>
    public static Proof ProofFromJournal(Grounds grounds, long time) => new(grounds, time);

    public void Restore(Memory memory, ClockReading now)
    {
        lastStep = now;
        if (memory.Site is not null)
            site.Restore(memory.Site);
        if (memory.Lost)
        {
            site.PauseIfExitsAreConfirmed(
                "The journal was damaged or removed, so earlier grants and closures are unknown."
            );
        }

        // A reboot looks like a jump forward, so only a jump back can be measured.
        var storedOffset = memory.Site?.ClockOffset ?? now.Offset;
        var jump = Math.Abs(now.Offset - storedOffset) > ClockJitter ? now.Offset - storedOffset : 0;
        isMemorySure = memory is { Site: not null, Lost: false } && jump == 0;
        RestoreEnded(memory.Trips, jump);

        var live = memory.Trips.Where(record => record.State.IsLive());
        var frontFirst = live.OrderBy(record => record.Grant?.Entry ?? long.MaxValue)
            .ThenBy(record => record.StartedAt);

        // All are rebuilt first, since the longest lead among them bounds every one's slot.
        foreach (var (record, trip) in frontFirst.Select(record => (record, Rebuild(record))).ToList())
            RestoreLive(trip, record, jumpBack: Math.Min(0, jump));

        if (jump == 0)
            site.Clock.KeepOffset(storedOffset);
        else
            RevokeAll(Reasons.Clock);
    }

    public void CheckClock(ClockReading now)
    {
        var jump = JumpAt(now);
        var pause = now.Monotonic - lastStep.Monotonic - site.Options.Tick;
        lastStep = now;
        if (jump != 0)
        {
            var seconds = Milliseconds.AsSeconds(jump);
            site.Output.Warn(
                $"The clock was stepped by {seconds} s. Grants are revoked; new slots lie after the safe gap."
            );
            FollowClockJump(jump, now.Offset);
        }
        else if (pause > LongPause && !trips.IsIdle)
        {
            var seconds = Milliseconds.AsSeconds(pause);
            site.Output.Warn($"The controller did not run for {seconds} s. New slots lie after the safe gap.");
            KeepSafeGap();
        }
    }

    public void Receive(LinkUp connected)
    {
        site.Gates.IsConnected = true;
        if (connected is { KnowsEveryGrant: true, AnotherServed: false } && isMemorySure)
        {
            GoOnWithoutGap(connected.InheritedGapEnds);
            return;
        }

        // The broker admits one controller at a time, and another may have held the place until now.
        isMemorySure = true;
        KeepSafeGap();

        // Even before any vehicle has come, a successor can then tell that the clock has not jumped.
        site.Changes.StoreIntersection();
        var gap = Milliseconds.AsSeconds(site.Gates.FirstSlot - site.Now);
        site.Output.Tell($"New slots lie after the safe gap, {gap} s from now.");
        if (!connected.AnotherServed)
            return;

        RevokeAll(Reasons.Link);
        site.PauseIfExitsAreConfirmed(
            "Another controller has served this intersection, and its blocks and closures are not known here."
        );
    }

    /// <summary>A successor's safe gap covers only the grants that passed the broker before it came.</summary>
    public void Receive(LinkDown disconnected)
    {
        site.Gates.IsConnected = false;
        foreach (var key in disconnected.Unconfirmed)
            trips.Find(key)?.Revoke(Reasons.Link);
    }

    /// <summary>
    /// All that is known is written anew. But the damage may be the work of a process that also granted.
    /// </summary>
    public void ReplaceJournal()
    {
        site.Changes.Store(trips.Live.Concat(trips.Ended.All));
        site.Changes.NoteStatusChanged();
        KeepSafeGap();
        site.PauseIfExitsAreConfirmed("The journal was damaged or removed while the controller ran.");
    }

    /// <summary>A predecessor's slots were timed by its own clock, so new ones keep that much further from them.</summary>
    private void GoOnWithoutGap(long? inheritedGapEnds)
    {
        site.Output.Tell("Every grant is known, so no new safe gap is kept.");
        if (inheritedGapEnds is not { } gapEnds)
            return;

        var slots = site.Interlock.Holds.Where(hold => hold.Kind == HoldKind.Slot);
        var clearOfSlots = slots.Max(slot => (long?)slot.SlotTime) + LongestSeparation();
        site.Gates.KeepClearUntil(Math.Max(gapEnds, clearOfSlots ?? gapEnds) + Limits.ClockSkew);
    }

    private void KeepSafeGap() =>
        site.Gates.KeepSafeGap(
            site.Now,
            LongestSeparation(),
            Math.Max(LongestAtHand(), site.Spacing.LongestBeforeGreen())
        );

    private long LongestSeparation() => Math.Max(LongestAtHand(), site.Spacing.LongestAmongClasses());

    /// <summary>Behind the vehicles at hand, which another controller may have let go.</summary>
    private long LongestAtHand()
    {
        var behindThoseAtHand =
            from passage in trips.Live.Where(trip => trip.KeepsTime).Select(trip => trip.Passage).Distinct()
            from movement in Enumerable.Range(0, site.Intersection.Movements.Count)
            select (long)site.Spacing.Between(passage, site.Intersection.UsualPassage(movement));
        return behindThoseAtHand.DefaultIfEmpty().Max();
    }

    /// <returns>0 if the clock has not jumped since the last step.</returns>
    private long JumpAt(ClockReading now)
    {
        var changeOfOffset = now.Offset - site.Clock.Offset;
        if (Math.Abs(changeOfOffset) > ClockJitter)
            return changeOfOffset;

        // If the monotonic clock went back too, the wall clock's own fall is all that is known of the jump.
        var changeOfWall = now.Wall - lastStep.Wall;
        return changeOfWall < -ClockJitter ? changeOfWall : 0;
    }

    private void FollowClockJump(long jump, long newOffset)
    {
        foreach (var trip in trips.Live)
            trip.FollowClockJump(jump);
        trips.Ended.FollowClockJump(jump);
        site.Interlock.FollowClockJump(jump);
        site.Clock.FollowJump(newOffset);

        site.Changes.Store(trips.Live.Concat(trips.Ended.All));
        site.Changes.StoreIntersection();
        RevokeAll(Reasons.Clock);
        KeepSafeGap();
    }

    private void RevokeAll(string reason)
    {
        foreach (var trip in trips.Live)
            trip.RevokeAfterFault(reason);
    }

    /// <summary>Whichever way the clock has jumped while no controller ran, an ended trip is kept the longer for it.</summary>
    private void RestoreEnded(IReadOnlyList<TripRecord> records, long jump)
    {
        var ended = records.Where(record => !record.State.IsLive() && record.State != TripState.Forgotten);
        foreach (var record in ended.OrderBy(record => record.ChangedAt))
        {
            var trip = Rebuild(record with { ChangedAt = record.ChangedAt + Math.Max(0, jump) });
            trip.RestoreHold(Math.Min(0, jump));
            trips.Ended.Add(trip);
        }

        trips.Ended.NoteRestored();
        if (jump != 0)
            site.Changes.Store(trips.Ended.All);
    }

    private void RestoreLive(Trip trip, TripRecord record, long jumpBack)
    {
        if (trip.Profile is null)
        {
            EndOnUnknownMovement(trip, record);
            return;
        }

        trip.RestoreHold(jumpBack);
        if (jumpBack < 0)
            site.Changes.Store(trip);

        trips.Register(trip);
        trips.Place(trip, isRestored: true);
        if (record.State == TripState.Waiting && Cause.OfHeldTrip(record.Reason) is { } doubt)
            senders.Suspend(trip.Key.Vehicle, doubt);
    }

    private void EndOnUnknownMovement(Trip trip, TripRecord record)
    {
        if (trip.State is TripState.Granted or TripState.Revoked)
        {
            // The safe gap covers only slots.
            var cause = $"The {trip.Name} holds a grant for a movement that the intersection no longer has.";
            if (record.Traits.Timed == false)
                site.PauseForCheck(cause);
            else
                site.PauseIfExitsAreConfirmed(cause);
        }

        trip.End(TripState.Lapsed, Reasons.Changed);
        trips.Ended.Add(trip);
    }

    private Trip Rebuild(TripRecord record) => kinds.Select(kind => kind.Restore(record)).OfType<Trip>().First();
}

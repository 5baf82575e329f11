using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Control.Vehicles;
using CavController.Protocol;

namespace CavController.Core.Control.Answers;

/// <summary>
/// Finds whoever keeps a lane standing beyond its plan, so that every wait has a cause in the status.
/// </summary>
internal sealed class HoldupMonitor(
    IntersectionState site,
    TripRegistry trips,
    SenderRecords senders,
    ZoneEvidence zones,
    CorridorCoordinator corridors,
    Relief relief
)
{
    /// <summary>How long a cause must last to be listed. Most mend themselves within a few repeats.</summary>
    private const long ListedAfter = 3000;

    private const long UpdatePeriod = 500;
    private const long UpdatePeriodInOverload = 1500;

    /// <summary>
    /// A cause that comes and goes holds a lane up too, so a break up to this long does not end its spell.
    /// </summary>
    private const long LongestBreak = 2000;

    /// <summary>The status must fit a broker's packet.</summary>
    private const int MaxListed = 100;

    /// <summary>One cancelled grant is an ordinary event.</summary>
    private const int TooManyUnusedGrants = 2;

    private readonly Dictionary<(string Vehicle, string Reason), Spell> spells = [];
    private long updatedAt;

    public IReadOnlyList<Holdup> Listed { get; private set; } = [];

    private long Monotonic => site.Clock.Monotonic;

    public bool Lists(string vehicle) => Listed.Any(holdup => holdup.Vehicle == vehicle);

    public void Update()
    {
        // In an overload every vehicle may be a suspect, and the status changes with each step.
        var period = relief.IsOn ? UpdatePeriodInOverload : UpdatePeriod;
        var cannotWait = relief.IsOn ? site.Output.Results.Count > 0 : site.Output.StatusChanged;
        if (!cannotWait && Math.Abs(Monotonic - updatedAt) < period)
            return;

        EndOldSpells();
        var listed = ListThoseDue();
        updatedAt = Monotonic;
        if (listed.SequenceEqual(Listed))
            return;

        foreach (var holdup in listed.Except(Listed).Where(IsNewsToTheLog))
        {
            var who = holdup.Reason switch
            {
                Reasons.Occupied => $"Detector {Ids.Quote(holdup.Vehicle)}",
                Reasons.Relay => "The relay",
                _ => $"Vehicle {Ids.Quote(holdup.Vehicle)}",
            };
            site.Output.WarnOfLasting($"{who} holds traffic up. {holdup.Detail}");
        }

        Listed = listed;
        site.Output.StatusChanged = true;
    }

    private static Cause CauseOfBlock(Trip trip)
    {
        if (trip.IsBeingCleared)
            return Cause.Cleared;
        if (trip.Alarm is { } alarm)
            return alarm;

        // A vehicle that keeps no time keeps its grant while it is inside.
        var keepsItsGrant = trip is { State: TripState.Granted, Passage.DrivesBySight: true };
        var isInsideWithoutGrant = trip.AwaitsWayOut || (trip.SaysItIsInside && !keepsItsGrant);
        return isInsideWithoutGrant ? Cause.Inside : Cause.Overdue;
    }

    private List<Holdup> ListThoseDue()
    {
        var due = new List<Holdup>();
        foreach (var suspect in Suspects().DistinctBy(suspect => suspect.Key))
        {
            var spell = Continue(suspect);
            if (suspect.IsUrgent || IsLong(spell))
                due.Add(spell.Holdup);
        }

        // A cause that comes and goes stays listed through its breaks, or an operator could look at the wrong moments.
        var inBreak = spells.Values.Where(spell => spell.LastSeenAt != Monotonic && spell.HasHadBreak && IsLong(spell));
        return [.. due.Concat(inBreak.Select(spell => spell.Holdup)).Take(MaxListed)];
    }

    private Spell Continue(Suspect suspect)
    {
        var earlier = spells.GetValueOrDefault(suspect.Key);
        var since = earlier?.Holdup.Since ?? site.Now;
        var holdup = new Holdup(suspect.Vehicle, suspect.Cause.Reason, suspect.Cause.Detail, since, suspect.Lane)
        {
            CancelReason = suspect.Cause.CancelReason,
        };
        var hasHadBreak = earlier is not null && (earlier.HasHadBreak || earlier.LastSeenAt != updatedAt);
        return spells[suspect.Key] = new(holdup, earlier?.BeganAt ?? Monotonic, LastSeenAt: Monotonic, hasHadBreak);
    }

    private bool IsLong(Spell spell) => Monotonic - spell.BeganAt >= ListedAfter;

    private void EndOldSpells()
    {
        foreach (var (key, spell) in spells)
        {
            if (Math.Abs(Monotonic - spell.LastSeenAt) > LongestBreak)
                spells.Remove(key);
        }
    }

    /// <summary>The overdue are logged as they fall so, and a full link is traffic, not a fault.</summary>
    private bool IsNewsToTheLog(Holdup holdup) =>
        holdup.Reason == Reasons.Twin
        || (
            holdup.Reason is not (Reasons.NoRoom or Reasons.WayBarred)
            && !trips.Of(holdup.Vehicle).Any(trip => trip.IsOverdue)
        );

    private IEnumerable<Suspect> Suspects()
    {
        var perLane = relief.IsOn ? 1 : MaxListed;
        foreach (var trip in trips.Overdue.Where(trip => trip.IsHolder))
            yield return Suspect.Of(trip, CauseOfBlock(trip), isUrgent: true);
        foreach (var suspect in trips.Lanes.SelectMany(lane => SuspectsIn(lane).Take(perLane)))
            yield return suspect;
        foreach (var (name, cause) in senders.Suspects.Concat(zones.Holdups))
            yield return new(name, cause, Lane: null, IsUrgent: cause.Reason is Reasons.Twin or Reasons.CannotHold);
    }

    private IEnumerable<Suspect> SuspectsIn(Lane lane)
    {
        var isFirst = true;
        foreach (var trip in lane.Trips)
        {
            if (trip.IsHolder && trip.Contest != Contest.None)
                yield return Suspect.Of(trip, trip.CauseOfContest, isUrgent: true);
            if (trip.IsOverdue || CauseOf(trip) is not { } cause)
                continue;

            // A whole queue cancels for one thing in its way, so its first vehicle stands for it.
            if (isFirst || cause.Reason != Reasons.UnusedGrants)
                yield return Suspect.Of(trip, cause, isUrgent: false);
            isFirst = false;
        }
    }

    private Cause? CauseOf(Trip trip)
    {
        if (trip.State == TripState.Missed)
            return Cause.Deaf;
        if ((trip.State == TripState.Waiting ? CauseOfWait(trip) : trip.CauseOfHoldup) is { } cause)
            return cause;

        var isStillTrying = trip.State.IsLive() || site.Now - trip.ChangedAt < Cadence.Silence;
        var isStoppedByUs = site.Gates.ShutForAll is not null || trip.Reason is Reasons.Blocked or Reasons.Closed;
        var keepsCancelling = trip.UnusedGrants >= TooManyUnusedGrants && isStillTrying && !isStoppedByUs;
        return keepsCancelling ? Cause.UnusedGrantsFor(trip.CancelReason) : null;
    }

    private Cause? CauseOfWait(Trip trip)
    {
        if (senders.DoubtAbout(trip.Key.Vehicle) is { } doubt)
            return doubt;
        if (trip.IsMissing)
            return Cause.Silent;
        if (trip.CauseOfHoldup is { } cause)
            return cause;
        return trip.Reason switch
        {
            Reasons.NoRoom => Cause.NoRoom,
            Reasons.WayBarred => Cause.WayBarred,
            Reasons.Gridlock when corridors.GridlockBeyond(trip) is { } gridlock => Cause.GridlockOf(gridlock.Ring),
            Reasons.OtherTrip => Cause.OtherTrip,
            _ => null,
        };
    }

    /// <param name="IsUrgent">It is listed at once.</param>
    private readonly record struct Suspect(string Vehicle, Cause Cause, string? Lane, bool IsUrgent)
    {
        public (string Vehicle, string Reason) Key => (Vehicle, Cause.Reason);

        public static Suspect Of(Trip trip, Cause cause, bool isUrgent) =>
            new(trip.Key.Vehicle, cause, trip.KnownMovement is null ? null : trip.Movement.Lane, isUrgent);
    }

    /// <summary>How long one cause has lasted, on the monotonic clock.</summary>
    private sealed record Spell(Holdup Holdup, long BeganAt, long LastSeenAt, bool HasHadBreak);
}

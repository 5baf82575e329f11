using CavController.Core.Control.Evidence;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>Finds whoever keeps a lane standing beyond its plan, so that every wait has a cause in the status.</summary>
internal sealed class Holdups(Intersection intersection, Site site, Traffic traffic, Senders senders)
{
    /// <summary>How long a cause must last to be listed. Most mend themselves within a few repeats.</summary>
    private const long Patience = 3000;

    private const long LookPeriod = 500, LongestBreak = 2000;

    /// <summary>The status must fit a broker's packet.</summary>
    private const int MaxListed = 100;

    /// <summary>One cancelled grant is an ordinary event.</summary>
    private const int TooManyUnusedGrants = 2;

    private readonly Dictionary<(string Vehicle, string Reason), Spell> spells = [];
    private long lookedAt;

    public IReadOnlyList<Holdup> Listed { get; private set; } = [];

    public bool Names(string vehicle) => Listed.Any(holdup => holdup.Vehicle == vehicle);

    public void Run()
    {
        if (!site.Output.StatusChanged && Math.Abs(site.Monotonic - lookedAt) < LookPeriod)
            return;
        lookedAt = site.Monotonic;
        var listed = new List<Holdup>();
        foreach (var (vehicle, cause, lane, isUrgent) in Find().DistinctBy(found => (found.Vehicle, found.Cause.Reason)))
        {
            var spell = spells.GetValueOrDefault((vehicle, cause.Reason), new(site.Now, site.Monotonic, site.Monotonic));
            spells[(vehicle, cause.Reason)] = spell with { LastSeenAt = site.Monotonic };
            var isDue = isUrgent || site.Monotonic - spell.BeganAt >= Patience;
            if (isDue && listed.Count < MaxListed)
                listed.Add(new(vehicle, cause.Reason, cause.Detail, spell.Since, lane));
        }

        // A cause that comes and goes holds a lane up as well as one that stays, so a short break does not end its spell.
        foreach (var (key, spell) in spells)
        {
            if (Math.Abs(site.Monotonic - spell.LastSeenAt) > LongestBreak)
                spells.Remove(key);
        }

        if (listed.SequenceEqual(Listed))
            return;
        foreach (var holdup in listed.Except(Listed).Where(IsNewsToTheLog))
            site.Output.Warn($"Vehicle {Ids.Quote(holdup.Vehicle)} holds traffic up. {holdup.Detail}");
        Listed = listed;
        site.Output.StatusChanged = true;
    }

    /// <summary>The overdue are logged as they fall so, and a full link is traffic, not a fault.</summary>
    private bool IsNewsToTheLog(Holdup holdup) =>
        holdup.Reason == Reasons.Twin
        || (holdup.Reason != Reasons.NoRoom && !traffic.Of(holdup.Vehicle).Any(trip => trip.IsOverdue));

    private IEnumerable<(string Vehicle, Cause Cause, string? Lane, bool IsUrgent)> Find()
    {
        foreach (var trip in traffic.Overdue.Where(trip => trip.HoldsSlot))
            yield return (trip.Key.Vehicle, trip.IsBeingCleared ? Cause.Cleared : trip.Alarm ?? CauseOfOverdue(trip), LaneOf(trip), true);

        foreach (var lane in traffic.Lanes)
        {
            var isFirst = true;
            foreach (var trip in lane.Trips)
            {
                if (trip.HoldsSlot && trip.Contest != Contest.None)
                    yield return (trip.Key.Vehicle, trip.Robot is null ? Cause.Twin : Cause.Jump, LaneOf(trip), true);
                if (trip.IsOverdue || CauseOf(trip) is not { } cause)
                    continue;

                // A whole queue cancels for one thing in its way, so its first vehicle stands for it.
                if (cause == Cause.UnusedGrants && !isFirst)
                    continue;
                isFirst = false;
                yield return (trip.Key.Vehicle, cause, LaneOf(trip), false);
            }
        }

        foreach (var (name, cause) in senders.Suspects)
            yield return (name, cause, null, cause == Cause.Twin);
    }

    private static Cause CauseOfOverdue(Trip trip) => trip.SaysItIsInside || trip.AwaitsWayOut ? Cause.Inside : Cause.Overdue;

    private Cause? CauseOf(Trip trip)
    {
        if (trip.State == TripState.Missed)
            return Cause.Deaf;
        if (trip is { State: TripState.Revoked, Robot: not null })
            return trip.IsBeingCleared ? Cause.Cleared : Cause.Unconfirmed;
        if (trip.State == TripState.Waiting && CauseOfWait(trip) is { } cause)
            return cause;
        var isStillTrying = trip.State.IsLive() || site.Now - trip.ChangedAt < Cadence.Silence;
        var isPaused = site.Hindrance is not null || trip.Reason is Reasons.Blocked or Reasons.Closed;
        return trip.UnusedGrants >= TooManyUnusedGrants && isStillTrying && !isPaused ? Cause.UnusedGrants : null;
    }

    private Cause? CauseOfWait(Trip trip)
    {
        if (senders.DoubtAbout(trip.Key.Vehicle) is { } doubt)
            return doubt;
        if (trip.IsSilent(site.Now) && intersection.ConfirmExit)
            return Cause.Silent;
        if (trip.Robot is { IsReady: false })
            return Cause.NotReady;
        return trip.Reason switch
        {
            Reasons.NoRoom => Cause.NoRoom,
            Reasons.OtherTrip => Cause.OtherTrip,
            _ => null,
        };
    }

    private static string? LaneOf(Trip trip) => trip.KnownMovement is null ? null : trip.Movement.Lane;

    /// <param name="Since">On the wall clock, for the status. The others are monotonic.</param>
    private readonly record struct Spell(long Since, long BeganAt, long LastSeenAt);
}

using CavController.Core.Control.Evidence;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>Every trip that the controller knows. Each change made here is revised, marked for the journal and told to the vehicle.</summary>
internal sealed class Traffic(Intersection intersection, Spacing spacing, Site site)
{
    private readonly Dictionary<string, List<Trip>> byVehicle = [];
    private long registered;

    /// <summary>The intersection's lanes, and then <see cref="Strays"/>.</summary>
    public IReadOnlyList<Lane> Lanes { get; } = [.. intersection.Lanes.Select(_ => new Lane()), new()];

    /// <summary>The robots whose path is unknown. They are in no plan.</summary>
    public Lane Strays => Lanes[^1];

    /// <summary>The live trips of robots.</summary>
    public List<Trip> Robots { get; } = [];

    public EndedTrips Ended { get; } = new(trip => ReachOf(intersection, spacing, trip));

    /// <summary>The trips that should have left by now, and block.</summary>
    public List<Trip> Overdue { get; } = [];

    public int Count { get; private set; }

    public bool AnyVehicleHasTwoTrips => Count > byVehicle.Count;

    public HashSet<Trip> Unsaved { get; } = [];

    public HashSet<Trip> Untold { get; } = [];

    /// <summary>Something has changed that a new plan could make use of, or must respect.</summary>
    public bool PlanIsStale { get; set; }

    public IEnumerable<Trip> Live => Lanes.SelectMany(lane => lane.Trips).Where(trip => trip.State.IsLive());

    public IReadOnlyList<Trip> Of(string vehicle) => byVehicle.TryGetValue(vehicle, out var trips) ? trips : Array.Empty<Trip>();

    public Trip? Find(TripKey key) => Of(key.Vehicle).FirstOrDefault(trip => trip.Key == key) ?? Ended.Find(key);

    public Lane LaneOf(Trip trip) => trip.KnownMovement is { } movement ? Lanes[intersection.LaneOf(movement)] : Strays;

    /// <summary>The stray whose turn is next. Who stands behind whom is unknown, so it goes by the order of asking. It might take a closed or blocked movement.</summary>
    public Trip? NextStray() => Strays.Trips.Count == 0 || site.Closed.Count > 0 || Overdue.Exists(t => t.Robot?.Where != Whereabouts.Outside || t.IsSilent(site.Now))
        ? null
        : Strays.Trips.Where(t => t is { State: TripState.Waiting, Robot.IsReady: true } && !t.IsSilent(site.Now)).MinBy(t => t.Number);

    /// <summary>The robots that hold the zone against a trip.</summary>
    public IEnumerable<Trip> RobotsInTheWayOf(Trip trip) => Robots.Where(robot => robot.HoldsSlot && Blocks(robot, trip.Passage));

    public List<(Trip Trip, long Entry)> TakenSlots() =>
        [.. Live.Where(t => t is { Grant: not null, Robot: null }).Concat(Ended.WithSlots).Where(t => ReachOf(intersection, spacing, t) > site.Now).Select(t => (t, t.SlotTime))];

    public bool Blocks(Trip overdue, Passage passage) => spacing.Between(overdue.Passage, passage) > 0;

    /// <summary>Makes a trip known. The caller puts it in its lane.</summary>
    public void Register(Trip trip)
    {
        if (!byVehicle.TryGetValue(trip.Key.Vehicle, out var trips))
            byVehicle[trip.Key.Vehicle] = trips = [];
        trips.Add(trip);
        (Count, trip.Number) = (Count + 1, ++registered);
        if (trip.Robot is not null)
            Robots.Add(trip);
    }

    /// <param name="hold">Why it will not turn into a grant for now, if so.</param>
    public void Advise(Trip trip, long entry, string? hold, bool tell = true)
    {
        (trip.Advice, trip.Reason, trip.IsPlanned, trip.Revision) = (entry, hold, hold is null, site.Revise());
        if (tell)
            Untold.Add(trip);
    }

    public void Grant(Trip trip)
    {
        trip.Grant = new(trip.Advice, trip.Passage.Speed, trip.Advice);
        Change(trip, TripState.Granted, reason: null);
    }

    /// <summary>Takes back a grant that was never sent.</summary>
    public void Withdraw(Trip trip, string reason)
    {
        (trip.Grant, trip.IsPlanned) = (null, false);
        Change(trip, TripState.Waiting, reason);
    }

    public void Revoke(Trip trip, string reason)
    {
        if (trip.State == TripState.Granted)
            Change(trip, TripState.Revoked, reason);
    }

    /// <summary>Notes that a report in a holder's name cannot have been its own.</summary>
    public void Contest(Trip holder, Contest contest)
    {
        if (contest == Evidence.Contest.SameTrip)
            holder.Challenges++;
        if (holder.Contest >= contest)
            return;
        holder.Contest = contest;
        Unsaved.Add(holder);
        site.Reconfigured();

        // Both senders hear the same commands. A robot may stop inside on a revoke, so it gets none.
        if (holder.Robot is null)
            Revoke(holder, Reasons.Twin);
    }

    /// <summary>A holder has gone on from where it was. If it was contested only once or twice, that was a bad fix and no twin.</summary>
    public void ForgiveBadFix(Trip holder)
    {
        if (holder is not { Contest: Evidence.Contest.SameTrip, Challenges: < VehicleEvidence.ChallengesOfATwin })
            return;
        holder.Contest = Evidence.Contest.None;
        Change(holder, holder.State, holder.Reason == Reasons.Twin ? Reasons.Impossible : holder.Reason);
    }

    /// <summary>Whether there is room for one more that is in the zone unasked. If not, nobody can be granted safely.</summary>
    public bool CanFollowAnotherIntruder()
    {
        if (Count < 2 * Limits.VehiclesPerIntersection)
            return true;
        site.Pause("More vehicles claim to be in the zone than can be followed. Check the zone, then resume.");
        return false;
    }

    /// <summary>Gives the zone to one that is in it, or thinks that it may enter, whoever let it.</summary>
    public void Seize(Trip trip, string reason)
    {
        PlanIsStale = true;
        trip.Grant ??= new(site.Now, trip.Passage.Speed, site.Now);
        Change(trip, TripState.Revoked, reason);
    }

    /// <summary>Makes a holder overdue at once: what conflicts with it is revoked, and the status shows it.</summary>
    public void RaiseAlarm(Trip trip, Cause cause)
    {
        if (trip.Alarm == cause)
            return;
        var overdueNow = site.Now - spacing.CrossingTime(trip.Passage) - intersection.Grace - 1;
        var grant = trip.Grant!.Value;
        trip.Grant = grant with { Expected = Math.Min(grant.Expected, overdueNow) };
        trip.Alarm = cause;
        Unsaved.Add(trip);
        site.Reconfigured();
        site.Output.Warn($"The {trip.Name} keeps the zone until it shows that it has left, or is cleared. {cause.Detail}");
    }

    public void Change(Trip trip, TripState state, string? reason)
    {
        (trip.State, trip.Reason, trip.Revision, trip.ChangedAt) = (state, reason, site.Revise(), site.Now);
        Unsaved.Add(trip);
        if (state.IsLive())
            Untold.Add(trip);
        else
            Untold.Remove(trip);
    }

    public void End(Trip trip, TripState state, string? reason = null)
    {
        PlanIsStale |= Robots.Remove(trip) || (trip.IsPlanned && (trip.State == TripState.Waiting || state == TripState.Cancelled));

        // It could not use its grant, perhaps for a stray that stands in front of it. So its lane now comes after the strays.
        if (Strays.Trips.Count > 0 && trip.KnownMovement is not null && trip.Grant is not null && (trip.State == TripState.Revoked || state == TripState.Cancelled))
        {
            LaneOf(trip).Trips.ForEach(other => other.Number = ++registered);
            Strays.Trips.ForEach(stray => stray.Robot!.WasMovedUp |= stray.State == TripState.Waiting);
        }

        if (state != TripState.Cancelled || trip.Grant is null)
            LaneOf(trip).Trips.Remove(trip);
        else
            trip.UnusedGrants++;
        var trips = byVehicle[trip.Key.Vehicle];
        trips.Remove(trip);
        if (trips.Count == 0)
            byVehicle.Remove(trip.Key.Vehicle);
        Count--;
        Change(trip, state, reason);
        if (state != TripState.Forgotten)
            Ended.Add(trip);
        else if (site.JournalFailing)
            Unsaved.Remove(trip);
    }

    /// <summary>From then on a slot can hold up no new one, which lies a lead later still.</summary>
    private static long ReachOf(Intersection intersection, Spacing spacing, Trip trip) =>
        trip.SlotTime + intersection.LongestSeparation + spacing.CrossingTime(trip.Passage);
}

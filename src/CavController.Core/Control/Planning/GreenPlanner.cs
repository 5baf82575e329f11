using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;

namespace CavController.Core.Control.Planning;

/// <summary>Puts the queues at lamps into a plan as platoons, and reads the greens out of the order that is found.</summary>
internal sealed class GreenPlanner(Site site)
{
    /// <summary>Milliseconds before a driver's arrival at which the green must show, or the driver brakes.</summary>
    private const long GreenAhead = 3000;

    /// <summary>A queue that has not moved for so many milliseconds of green is blocked.</summary>
    private const long Stalled = 2500;

    /// <summary>What a plan allows for somebody who holds the zone to leave.</summary>
    private const long TimeToLeave = 1000;

    /// <summary>A green that holds nobody up stays for so many milliseconds after its last driver, for the next.</summary>
    private const long Rest = 15_000;

    /// <summary>It ends so many milliseconds before it would hold somebody up.</summary>
    private const long Spare = 700;

    private readonly GreenSpacing spacing = new(site);
    private readonly HashSet<QueueTracker> needProtection = [];

    private SignalTimings Timings => site.Timings;

    /// <summary>Queue by queue, front first.</summary>
    public IEnumerable<PlanRequest> Platoons(Traffic traffic)
    {
        var holders = traffic.Holders.ToList();
        return traffic.Signals.Queues.SelectMany(queue => RequestsOf(queue, holders, traffic));
    }

    /// <summary>
    /// Where nobody crosses on red, one that is blind to lamps needs its green first, and then a slot. Each plan could
    /// find it cheaper to let another green go in between. So one such trip that cannot wait keeps its turn.
    /// </summary>
    public Trip? TripToServeOnGreen(List<Candidate> candidates, Traffic traffic)
    {
        if (Timings.Signals.SlotsOnRed)
            return null;

        return candidates
            .Select(candidate => candidate.Trip)
            .DistinctBy(trip => trip.Movement.Lane)
            .Where(trip => traffic.Signals.LampOf(trip) is { IsOpen: true } && CannotWait(trip))
            .MinBy(trip => trip.Unhindered);

        bool CannotWait(Trip trip) =>
            traffic.Calls.AreSuspended
                ? traffic.Lanes[site.Intersection.LaneOf(trip.MovementIndex)].Trips.Any(inLane => inLane.IsEmergency)
                : site.Now - trip.Unhindered > Timings.Signals.MaxWait;
    }

    public GreenOrder GreensOf(CrossingOrder crossing, Traffic traffic)
    {
        var planned = crossing.Entries.OrderBy(one => one.Entry).ToList();
        var greens = new GreenOrder();
        var next = greens.Next;
        var order = planned.ConvertAll(one => one.Request);
        foreach (var (place, request) in order.Index())
        {
            if (request.Platoon is { } platoon && !order.Take(place).Any(first => spacing.Excludes(first, request)))
            {
                next[platoon.Lamp] = Math.Min(
                    StartOfGreen(request, traffic),
                    next.GetValueOrDefault(platoon.Lamp, long.MaxValue)
                );
            }

            // Where nobody crosses on red, a slot needs its group's green to go on.
            var own = request.Trip is { } trip && !Timings.Signals.SlotsOnRed ? traffic.Signals.LampOf(trip) : null;
            if (own is { IsOpen: true } && !order.Take(place).Any(first => IsHeldUpBy(own, first)))
                next.TryAdd(own, site.Now);
        }

        foreach (var lamp in traffic.Signals.Lamps.Where(lamp => lamp.IsOpen && !greens.IsNext(lamp)))
        {
            var restsUntil =
                traffic.Signals.Queues.Where(queue => queue.Lamp == lamp).Max(queue => queue.DriverSeenAt) + Rest;
            var ends = planned.Select(one => one.Entry - spacing.TimeFromEndOfGreen(lamp, one.Request));
            greens.FreeUntil[lamp] = Math.Min(restsUntil, (ends.Min() - Spare) ?? long.MaxValue);
        }

        return greens;
    }

    private bool IsHeldUpBy(GroupLamp green, PlanRequest request) =>
        spacing.BarsSlotIn(green.Index, request)
        || (request.Platoon is { } platoon && Timings.Conflict(platoon.Lamp.Index, green.Index));

    /// <summary>A blind leader's green waits until it can also have its slot.</summary>
    private long StartOfGreen(PlanRequest request, Traffic traffic)
    {
        var platoon = request.Platoon!;
        var notYetRed = traffic.Signals.Lamps.Where(other => other.RedSince is null);
        if (notYetRed.Any(other => spacing.BarsSlotIn(other.Index, request)))
            return long.MaxValue;
        return platoon.Arrival - (platoon.BlindLeader?.Lead ?? 0) - GreenAhead;
    }

    /// <summary>A forecast of when a trip could enter, once the groups across its way are out of use.</summary>
    public long FirstEntryAfterGreens(Candidate candidate, Traffic traffic)
    {
        var trip = candidate.Trip;
        var earliest = candidate.FirstEntry;
        foreach (var lamp in traffic.Signals.Lamps)
        {
            if (spacing.TimeToSlot(lamp.Index, trip.Passage) is > 0 and var afterRed)
            {
                var clearance = Timings.ClearanceBefore(lamp.Index, trip.Passage);
                var freeAt = lamp.RedSince is { } red ? red + clearance : lamp.ForecastRed() + afterRed;
                earliest = Math.Max(
                    earliest,
                    lamp.IsOccupied ? Math.Max(freeAt, trip.FirstEntry(site.Now + TimeToLeave)) : freeAt
                );
            }
        }

        return earliest;
    }

    private IEnumerable<PlanRequest> RequestsOf(QueueTracker queue, List<Trip> holders, Traffic traffic)
    {
        var lamp = queue.Lamp;
        var platoons = traffic.Calls.IsBarred(lamp) ? [] : Platoon.In(queue, site.Now);
        var isProtected = UpdateProtection(queue, platoons);
        var first = platoons.Count == 0 ? 0 : FirstEntryOf(queue, isProtected, holders, traffic);

        foreach (var (place, platoon) in platoons.Index())
        {
            // The first has the whole minimum green, however soon it is through.
            var startUp = queue.IsCrosswalk ? 0 : Platoon.StartUp;
            var least = place == 0 && !lamp.IsOpen ? lamp.Group.MinGreen - startUp : 0;
            var deadline = place == 0 ? traffic.Calls.LatestStartOf(lamp) + startUp : null;
            var earliest = Math.Max(first, platoon.Arrival);
            yield return new(
                LaneOf(queue, traffic),
                earliest,
                deadline ?? long.MaxValue,
                platoon.Weight,
                Rank: platoon.Members[0].PlannedAt ?? earliest
            )
            {
                Platoon = platoon with { Duration = Math.Max(platoon.Duration, least) },
                NeedsProtection = isProtected,
            };
        }
    }

    /// <summary>Where two groups share a lane, the order between their users is unknown.</summary>
    private string LaneOf(QueueTracker queue, Traffic traffic)
    {
        var lane = site.Intersection.LaneOf(queue.Movement);
        var isFirst =
            Array.Find(traffic.Signals.Queues, other => site.Intersection.LaneOf(other.Movement) == lane) == queue;
        return isFirst ? site.Intersection.Lanes[lane] : $"\n{queue.Lamp.Index} {lane}";
    }

    /// <summary>A queue that has once found no gap is protected until it has all but gone.</summary>
    private bool UpdateProtection(QueueTracker queue, List<Platoon> platoons)
    {
        if (Timings.GivesWayToAny(queue.Lamp.Index) && queue.GreenMissed > Stalled)
            needProtection.Add(queue);
        else if (platoons.Sum(platoon => platoon.Members.Count) <= 1)
            needProtection.Remove(queue);
        return needProtection.Contains(queue);
    }

    /// <summary>A forecast of when the queue's first could enter, if it went before all who are not yet let in.</summary>
    private long FirstEntryOf(QueueTracker queue, bool isProtected, List<Trip> holders, Traffic traffic)
    {
        var lamp = queue.Lamp;
        var greenAt = lamp.IsOpen ? lamp.OpenedAt : Math.Max(site.Now, Math.Max(traffic.FirstSlot, lamp.ForecastRed()));
        var waitsForGap = false;
        foreach (var other in traffic.Signals.Lamps.Where(other => other != lamp))
        {
            var mustEnd =
                isProtected
                && Timings.GivesWay(lamp.Index, other.Index)
                && !needProtection.Any(one => one.Lamp == other);
            if (!mustEnd && !Timings.Bars(other.Index, lamp.Index))
                continue;
            waitsForGap |= mustEnd && other.MayBeOpen;
            greenAt = Math.Max(greenAt, other.ForecastRed() + Timings.Clearance(other.Index, lamp.Index));
            greenAt = other.IsOccupied ? Math.Max(greenAt, site.Now + TimeToLeave) : greenAt;
        }

        foreach (var holder in holders)
        {
            if (Timings.ClearanceAfter(holder.Passage, lamp.Index) is > 0 and var clearance)
                greenAt = Math.Max(greenAt, Math.Max(site.Now, holder.Grant!.Value.Expected + clearance));
        }

        // One that stands on green for no known cause is likely to stand as long again.
        var standsOn = queue.StalledFor > Stalled && !waitsForGap ? queue.StalledFor - Stalled : 0;
        return Math.Max(site.Now + standsOn, greenAt + (queue.IsCrosswalk ? 0 : Platoon.StartUp));
    }
}

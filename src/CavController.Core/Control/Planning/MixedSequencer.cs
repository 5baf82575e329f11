using CavController.Core.Control.Lamps;
using CavController.Core.Control.Reservations;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>Orders slots and greens in one search, while anyone needs a green or a group is in use.</summary>
internal sealed class MixedSequencer(IntersectionState site, CallDeadlines deadlines, Planner planner)
{
    /// <summary>
    /// How often a search may look at its budget. Its picture of the queues is a guess, so more would be wasted.
    /// </summary>
    private const int Effort = 60;

    /// <summary>The milliseconds of total delay that a new order must save.</summary>
    private const long LeastGain = 500;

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
    private readonly SignalBoard board = site.Signals;
    private readonly MixedProblem problems = new(site);
    private readonly HashSet<QueueTracker> needProtection = [];

    private SignalTimings Timings => board.Timings;

    /// <param name="candidates">Lane by lane, front first.</param>
    /// <param name="holders">All who hold a reservation.</param>
    public (List<Reservation> Slots, GreenOrder Greens, Plan? Solved) Order(
        List<Candidate> candidates,
        List<Reservation> taken,
        List<Trip> holders
    )
    {
        var requests = InOrderOfLastPlan([
            .. candidates.Select(RequestOf),
            .. board.Queues.SelectMany(queue => RequestsOf(queue, holders)),
        ]);
        if (requests.Count == 0)
            return ([], GreensOf([]), null);

        var plan = planner.SolveBriefly(problems.Of(requests, taken), site.Options.Budget, LeastGain, Effort);
        var planned = requests.Zip(plan.Entries, (request, entry) => (Request: request, Entry: entry)).ToList();
        foreach (var (request, entry) in planned)
            request.Platoon?.Members.ForEach(queued => queued.PlannedAt = entry);

        var slots =
            from one in planned
            where one.Request.Slot is not null
            select new Reservation(one.Request.Slot!.Value.Trip, one.Entry);
        return ([.. slots], GreensOf([.. planned.OrderBy(one => one.Entry)]), plan);
    }

    /// <summary>Each lane keeps its own order.</summary>
    private static List<MixedRequest> InOrderOfLastPlan(List<MixedRequest> requests)
    {
        var latestInLane = new Dictionary<string, long>();
        var ranked = requests.ConvertAll(request =>
        {
            var rank = Math.Max(request.Rank, latestInLane.GetValueOrDefault(request.Lane, long.MinValue));
            latestInLane[request.Lane] = rank;
            return request with { Rank = rank };
        });
        return [.. ranked.OrderBy(request => request.Rank)];
    }

    private GreenOrder GreensOf(List<(MixedRequest Request, long Entry)> planned)
    {
        var greens = new GreenOrder();
        var next = greens.Next;
        var order = planned.ConvertAll(one => one.Request);
        foreach (var (place, request) in order.Index())
        {
            if (request.Platoon is { } platoon && !order.Take(place).Any(first => problems.Excludes(first, request)))
            {
                next[platoon.Lamp] = Math.Min(
                    StartOfGreen(platoon),
                    next.GetValueOrDefault(platoon.Lamp, long.MaxValue)
                );
            }

            // Where nobody crosses on red, a slot needs its group's green to go on.
            if (
                request.Slot is { Trip: var trip }
                && !Timings.Signals.SlotsOnRed
                && board.LampOf(trip) is { IsOpen: true } own
                && !order
                    .Take(place)
                    .Any(first => first.Platoon is { } other && Timings.Conflict(other.Lamp.Index, own.Index))
            )
            {
                next.TryAdd(own, site.Now);
            }
        }

        foreach (var lamp in board.Lamps.Where(lamp => lamp.IsOpen && !greens.IsNext(lamp)))
        {
            var restsUntil = board.Queues.Where(queue => queue.Lamp == lamp).Max(queue => queue.DriverSeenAt) + Rest;
            var ends = planned.Select(one => one.Entry - problems.TimeFromEndOfGreen(lamp, one.Request));
            greens.FreeUntil[lamp] = Math.Min(restsUntil, (ends.Min() - Spare) ?? long.MaxValue);
        }

        return greens;
    }

    private static long StartOfGreen(Platoon platoon) =>
        platoon.Arrival - (platoon.Members[0].Trip is { SeesLamps: false } trip ? trip.Lead : 0) - GreenAhead;

    private MixedRequest RequestOf(Candidate candidate)
    {
        var trip = candidate.Trip;
        var earliest = candidate.FirstEntry;
        foreach (var lamp in board.Lamps)
        {
            if (problems.TimeToSlot(lamp.Index, trip.Passage) is > 0 and var afterRed)
            {
                var clearance = Timings.ClearanceBefore(lamp.Index, trip.Passage);
                var freeAt = lamp.RedSince is { } red ? red + clearance : lamp.ForecastRed() + afterRed;
                earliest = Math.Max(
                    earliest,
                    lamp.IsHeld ? Math.Max(freeAt, trip.FirstEntry(site.Now + TimeToLeave)) : freeAt
                );
            }
        }

        var deadline = deadlines.AreSuspended ? null : trip.Unhindered + site.Options.MaxWait;
        var weight = trip.IsEmergency ? VehicleClass.MaxWeight : (trip.Priority?.Weight ?? 1) + candidate.HeldBehind;
        return new(trip.Movement.Lane, earliest, deadline ?? long.MaxValue, weight)
        {
            Slot = candidate,
            Rank = trip.IsPlanned ? trip.Advice : earliest,
        };
    }

    private IEnumerable<MixedRequest> RequestsOf(QueueTracker queue, List<Trip> holders)
    {
        var lamp = queue.Lamp;
        var platoons = deadlines.IsBarred(lamp) ? [] : Platoon.In(queue, site.Now);
        var isProtected = UpdateProtection(queue, platoons);
        var first = platoons.Count == 0 ? 0 : FirstEntryOf(queue, isProtected, holders);

        foreach (var (place, platoon) in platoons.Index())
        {
            // The first has the whole minimum green, however soon it is through.
            var startUp = queue.IsCrosswalk ? 0 : Platoon.StartUp;
            var least = place == 0 && !lamp.IsOpen ? lamp.Group.MinGreen - startUp : 0;
            var deadline = place == 0 ? deadlines.LatestStartOf(lamp) + startUp : null;
            var earliest = Math.Max(first, platoon.Arrival);
            yield return new(
                LaneOf(queue),
                earliest,
                deadline ?? long.MaxValue,
                platoon.HasEmergency ? VehicleClass.MaxWeight : platoon.Weight
            )
            {
                Platoon = platoon with { Duration = Math.Max(platoon.Duration, least) },
                NeedsProtection = isProtected,
                Rank = platoon.Members[0].PlannedAt ?? earliest,
            };
        }
    }

    /// <summary>Where two groups share a lane, the order between their users is unknown.</summary>
    private string LaneOf(QueueTracker queue)
    {
        var lane = site.Intersection.LaneOf(queue.Movement);
        var isFirst = Array.Find(board.Queues, other => site.Intersection.LaneOf(other.Movement) == lane) == queue;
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
    private long FirstEntryOf(QueueTracker queue, bool isProtected, List<Trip> holders)
    {
        var lamp = queue.Lamp;
        var greenAt = lamp.IsOpen ? lamp.OpenedAt : Math.Max(site.Now, Math.Max(site.FirstSlot, lamp.ForecastRed()));
        var waitsForGap = false;
        foreach (var other in board.Lamps.Where(other => other != lamp))
        {
            var mustEnd =
                isProtected
                && Timings.GivesWay(lamp.Index, other.Index)
                && !needProtection.Any(one => one.Lamp == other);
            if (!mustEnd && !Timings.Bars(other.Index, lamp.Index))
                continue;
            waitsForGap |= mustEnd && other.MayBeOpen;
            greenAt = Math.Max(greenAt, other.ForecastRed() + Timings.Clearance(other.Index, lamp.Index));
            greenAt = other.IsHeld ? Math.Max(greenAt, site.Now + TimeToLeave) : greenAt;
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

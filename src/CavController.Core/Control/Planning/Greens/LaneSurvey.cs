using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>Turns the queues, the calls and the waiting trips into the lanes of one plan.</summary>
internal sealed class LaneSurvey(Site site, Traffic traffic, List<Candidate> candidates)
{
    /// <summary>How many vehicles a call to walk counts for. People have nowhere to sit, and one call may be for many.</summary>
    private const double WeightOfWalk = 5;

    /// <summary>A call that nobody is known to stand behind counts for so much.</summary>
    private const double WeightOfBareCall = 0.1;

    /// <summary>Seconds of waiting after which somebody's delay counts double. It grows with the square.</summary>
    private const double DoublesAfter = 45;

    /// <summary>Seconds that a turn across the oncoming lanes is first taken to lose.</summary>
    private const double UsualWaitForGap = 4;

    private const double LeastWaitForGap = 0.1;

    /// <summary>In a lane that is also for going straight on, this share is first taken to turn so.</summary>
    private const double UsualTurningShare = 0.2;

    /// <summary>A measured headway counts up to so many times the usual one. More is a blocked exit, or a miscount.</summary>
    private const double SlowestDischarge = 1.5;

    /// <summary>With a smaller share of drivers than this, a lane's stream is planned for slots.</summary>
    private const double FewDrivers = 0.02;

    /// <summary>Milliseconds. A queue that has not moved for so much green is blocked.</summary>
    private const long Stalled = 3000;

    /// <summary>Milliseconds. A lane that was taken to stand for longer would be in no plan, even once it could move.</summary>
    private const long LongestStall = 30_000;

    /// <summary>With a driver this few places behind it, a vehicle may as well lead the way on green.</summary>
    private const int PlacesBehind = 4;

    /// <summary>Those further back in a lane are left to later plans.</summary>
    private const int MaxUsersInLane = 40;

    private readonly SlotTerms slots = new(site);
    private readonly HashSet<Trip> mayBeGranted = [.. candidates.Select(candidate => candidate.Trip)];

    private Signals Signals => site.Timings.Signals;

    /// <summary>Those that give way to nobody come first, since the others' gaps follow from them.</summary>
    public PlannedLane[] Lanes()
    {
        var lanes = traffic.Signals.Queues.Select(LaneOf).ToList();
        var inQueues = lanes.SelectMany(lane => lane.Users).Select(user => user.Trip).ToHashSet();
        var withoutLamp =
            from candidate in candidates
            where !inQueues.Contains(candidate.Trip)
            group candidate by candidate.Trip.Movement.Lane into lane
            select LaneWithoutLamp(lane);
        var bareCalls =
            from lamp in traffic.Signals.Lamps
            where lamp.CalledAt is not null && !lanes.Exists(lane => lane.Group == lamp.Index && lane.HasDrivers)
            select new PlannedLane(lamp.Index, [new(Arrival: 0, WeightOfBareCall)], Headway: 0);
        return [.. lanes.Concat(withoutLamp).Concat(bareCalls).OrderBy(lane => lane.WaitForGap)];
    }

    private double FromNow(long time) => Milliseconds.ToSeconds(time - site.Now);

    private PlannedLane LaneOf(QueueTracker queue)
    {
        var planned = queue
            .Queue.Where(queued => !queue.IsPassing(queued) && WaitsItsTurn(queued))
            .SkipWhile(WaitsForOneOutsideThePlan)
            .Take(MaxUsersInLane)
            .ToList();
        var users = planned.Select((queued, place) => UserOf(queued, queue, LeadsDriver(place))).ToArray();
        var usual = Milliseconds.ToSeconds(queue.Headway);
        var headway = Math.Clamp(queue.Flow.Alone.Headway(guess: usual), usual, usual * SlowestDischarge);
        var isNearlyAllConnected = Signals.SlotsOnRed && queue.Flow.DriverShare < FewDrivers;
        return new(queue.Lamp.Index, users, headway)
        {
            FreeFrom = FromNow(FreeFrom(queue)),
            WaitForGap = WaitForGapIn(queue, headway),
            HasStalled = queue.GreenMissed > Stalled,
            Flow = queue.IsCrosswalk || traffic.Calls.IsBarred(queue.Lamp) ? 0 : queue.Flow.PerSecond,
            FlowFrom = Math.Max(queue.SecondsInSight, users.LastOrDefault()?.Arrival ?? 0),
            FlowBarredBy = isNearlyAllConnected
                ? slots.GroupsAcross(site.Intersection.UsualPassage(queue.Movement))
                : null,
        };

        bool LeadsDriver(int place) =>
            planned.Skip(place + 1).Take(PlacesBehind).Any(behind => behind is { Trip: null, WasConnected: false });
    }

    /// <summary>One that has its grant, or that something else holds up, is none of this plan's business.</summary>
    private bool WaitsItsTurn(Queued queued) =>
        queued.Trip is not { } trip
        || mayBeGranted.Contains(trip)
        || trip is { State: TripState.Waiting, Reason: null or Reasons.Signal or Reasons.VehicleAhead };

    /// <summary>At the head of a queue, such a one could use no green, so none is held for it.</summary>
    private bool WaitsForOneOutsideThePlan(Queued queued) =>
        queued is { NeedsGreen: false, Trip: { Reason: Reasons.VehicleAhead } trip } && !mayBeGranted.Contains(trip);

    /// <summary>One that stands on green for no known cause is likely to stand as long again, from the end of that green.</summary>
    private long FreeFrom(QueueTracker queue)
    {
        var stoodOnGreen = Math.Max(queue.GreenMissedAlone, Math.Max(queue.CutOffFor, queue.FirstHasStoodFor));
        var saysItCanGo = queue.Queue is [{ Trip: { } first }, ..] && mayBeGranted.Contains(first);
        var standsOn = saysItCanGo ? 0 : Math.Clamp(stoodOnGreen - Stalled, 0, LongestStall);
        var lane = site.Intersection.LaneOf(queue.Movement);
        var lastSlot = traffic
            .Lanes[lane]
            .Trips.Where(trip => trip.IsHolder)
            .Max(trip => (long?)trip.Grant!.Value.Expected);
        var lastTriedAt = queue.Lamp.IsOpen ? site.Now : queue.Lamp.ToldAt;
        return Math.Max(Math.Max(site.Now, lastTriedAt + standsOn), (lastSlot + queue.Headway) ?? site.Now);
    }

    /// <summary>It is measured, and until then guessed from whether all in the lane give way, or only some.</summary>
    private double WaitForGapIn(QueueTracker queue, double headway)
    {
        var ways = site.Intersection.Movements;
        var movements = queue
            .Lamp.Group.Movements.Where(movement => ways[movement].Lane == ways[queue.Movement].Lane)
            .ToList();
        var turning = movements.Count(movement =>
            Signals.GiveWays.Any(pair => pair.Movement == movement && !ways[pair.To].IsCrosswalk)
        );
        if (turning == 0)
            return 0;

        var guess = headway + (UsualWaitForGap * (turning == movements.Count ? 1 : UsualTurningShare));
        return Math.Max(LeastWaitForGap, queue.Flow.Opposed.Headway(guess) - headway);
    }

    private PlannedLane LaneWithoutLamp(IEnumerable<Candidate> lane)
    {
        var users =
            from candidate in lane.Take(MaxUsersInLane)
            select new PlannedUser(FromNow(candidate.FirstEntry), WeightOf(candidate.Trip, usual: 1))
            {
                Trip = candidate.Trip,
                SeesLamps = false,
                Slot = slots.Of(candidate.Trip.Passage),
            };
        return new(Group: null, [.. users], Milliseconds.ToSeconds(site.Intersection.Headway));
    }

    private PlannedUser UserOf(Queued queued, QueueTracker queue, bool leadsDriver)
    {
        var arrival = Math.Max(0, FromNow(queue.ArrivalOf(queued)));
        var usual = queue.Lamp.Group.Weight ?? (queue.IsCrosswalk ? WeightOfWalk : 1);
        if (queued.Trip is not { } trip)
            return new(arrival, usual * ImpatienceSince(queued.FirstDueAt));

        var mayHaveSlot = !trip.SeesLamps || (Signals.SlotsOnRed && !leadsDriver);
        return new(arrival, WeightOf(trip, usual))
        {
            Trip = trip,
            SeesLamps = trip.SeesLamps,
            Slot = mayHaveSlot ? slots.Of(trip.Passage) : null,
            NeedsBoth = !Signals.SlotsOnRed && !trip.SeesLamps,
            RunUp = trip.IsStanding ? arrival : 0,
        };
    }

    private double WeightOf(Trip trip, double usual) =>
        traffic.Preemption.IsFor(trip)
            ? VehicleClass.MaxWeight
            : Math.Max(usual, trip.Priority?.Weight ?? 1) * ImpatienceSince(trip.Unhindered);

    private double ImpatienceSince(long dueAt) => 1 + Math.Pow(Math.Max(0, -FromNow(dueAt)) / DoublesAfter, 2);
}

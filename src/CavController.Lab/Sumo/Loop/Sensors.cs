using CavController.Lab.Sumo.Maps;
using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// What a vehicle sees of others: where they are, how they move, and what their lanes and indicators show. It sees
/// whether they are connected, but nothing of their messages or grants.
/// </summary>
internal sealed class Sensors(IEnumerable<Junction> junctions)
{
    /// <summary>
    /// Metres a second below which a vehicle that is not bound for our junction is taken to be waiting.
    /// </summary>
    private const double Crawling = 2;

    /// <summary>Metres up to which it sees those that are before the junction.</summary>
    private const double Range = 120;

    /// <summary>Metres that a stop line has to spare.</summary>
    private const double OverTheLine = 0.2;

    /// <summary>Metres before the zone within which a vehicle may be on a loop, however short its lane.</summary>
    private const double NearTheLine = 4;

    private const double Tiny = 1e-6;

    private readonly Dictionary<RoadLane, List<SumoVehicle>> onLane = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<RoadLane, List<SumoVehicle>> signallingInto = new(ReferenceEqualityComparer.Instance);
    private readonly List<List<SumoVehicle>> inUse = [];
    private bool isAnyoneSignalling;

    /// <summary>Counts the calls of <see cref="Survey"/>.</summary>
    public long Step { get; private set; }

    public static void LookAcross(Approach own, List<Obstacle> obstacles)
    {
        obstacles.Clear();
        foreach (var other in own.Junction.PastTheLine)
        {
            if (
                other.Way.Link.From != own.Way.Link.From
                && own.Junction.FirstTouch(own, other) is { } place
                && place > -own.Distance
            )
            {
                obstacles.Add(new(own.Distance + place, double.PositiveInfinity));
            }
        }
        foreach (var other in own.Junction.Inside)
            LookAt(other, own, obstacles);
        foreach (var other in own.Junction.RollingIn)
            LookAt(other, own, obstacles);
    }

    public void Survey(List<SumoVehicle> vehicles, long now)
    {
        Step++;
        isAnyoneSignalling = false;
        inUse.ForEach(list => list.Clear());
        inUse.Clear();
        foreach (var junction in junctions)
        {
            junction.Inside.Clear();
            junction.Near.Clear();
            junction.RollingIn.Clear();
            junction.PastTheLine.Clear();
        }
        foreach (var vehicle in vehicles)
        {
            if (vehicle.Lane is not { } lane)
                continue;
            Add(onLane, lane, vehicle);
            foreach (var approach in vehicle.Approaches)
                Locate(approach, now);
            if (vehicle.SignalsInto is not { } target)
                continue;
            Add(signallingInto, target, vehicle);
            isAnyoneSignalling = true;
        }
    }

    public IReadOnlyList<SumoVehicle> On(RoadLane lane) =>
        onLane.TryGetValue(lane, out var there) ? there : Array.Empty<SumoVehicle>();

    public void LookAhead(Approach own, List<SeenVehicle> seen)
    {
        seen.Clear();
        var odometer = own.Vehicle.Odometer;
        foreach (var (lane, start) in own.Way.Stretches)
        {
            // From near the junction it sees all of its way. From further off, no further than its range.
            var isOutOfSight = own.Distance > Range && start - odometer > Range + own.Way.Link.Length;
            if (isOutOfSight)
                break;
            var isBeforeZone = start < own.Way.EntryOdometer - Tiny;
            var isOnExit = start > own.Way.ExitOdometer - Tiny;
            if ((isBeforeZone || isOnExit) && onLane.TryGetValue(lane, out var there))
            {
                foreach (var other in there)
                    See(other, start + other.LanePosition, isOnExit ? Intent.SharesExit : IntentOf(other, own));
            }

            if (isBeforeZone && isAnyoneSignalling && signallingInto.TryGetValue(lane, out var beside))
            {
                foreach (var other in beside)
                    See(other, start + other.LanePosition, Intent.MergesIn);
            }
        }

        foreach (var other in own.Junction.Inside)
        {
            if (other.DistanceToExit > 0 && ReferenceEquals(other.Way.Link.To, own.Way.Link.To))
                See(other.Vehicle, own.Way.ExitOdometer - other.DistanceToExit, Intent.SharesExit);
        }

        seen.Sort(static (one, other) => one.Gap.CompareTo(other.Gap));

        void See(SumoVehicle other, double front, Intent intent)
        {
            if (other != own.Vehicle && front > odometer)
            {
                seen.Add(
                    new(front - other.Length - odometer, other.Length, other.Speed, other.SpeedChange, intent)
                    {
                        IsUnconnected = !other.IsConnected,
                    }
                );
            }
        }
    }

    private static void LookAt(Approach other, Approach own, List<Obstacle> obstacles)
    {
        // Those on its own path, or behind it in its lane, are left to car-following.
        var cameLater = other.Distance > 0 || (own.Distance <= 0 && other.EnteredAt >= own.EnteredAt);
        if (other.Way.Link == own.Way.Link || (cameLater && ReferenceEquals(other.Way.Link.From, own.Way.Link.From)))
            return;

        var ifOtherIsFirst = own.Junction.ContactsOf(other, own);
        var ifOwnIsFirst = own.Junction.ContactsOf(own, other);
        if (ifOtherIsFirst.Length == 0 || ifOwnIsFirst.Length == 0)
            return;

        // The last pair holds the first place that the second vehicle reaches.
        var canStillStop = other.Distance + ifOwnIsFirst[^1].Arrives > other.SeemingWayToStop;
        if (cameLater && (canStillStop || PassesFirst(own, other, ifOwnIsFirst)))
            return;

        foreach (var (leaves, arrives) in ifOtherIsFirst)
        {
            if (leaves <= -other.Distance)
                continue;
            obstacles.Add(
                new(own.Distance + arrives, SecondsToReach(leaves, other))
                {
                    DistanceToItsPath = own.Distance + ifOtherIsFirst[^1].Arrives,
                    CanStillStop = canStillStop,
                    CameLater = cameLater,
                }
            );
        }
    }

    private static bool PassesFirst(Approach first, Approach second, (double Leaves, double Arrives)[] contacts)
    {
        foreach (var (leaves, arrives) in contacts)
        {
            if (leaves > -first.Distance && SecondsToReach(leaves, first) > SecondsToReach(arrives, second))
                return false;
        }

        return true;
    }

    /// <summary>
    /// If it goes on changing speed as it does. But to brake before the zone is only to slow for the turn.
    /// </summary>
    /// <returns>Infinite if it would stop first.</returns>
    private static double SecondsToReach(double place, Approach approach)
    {
        var vehicle = approach.Vehicle;
        var way = Math.Max(0, place + approach.Distance);
        var hasHardlyEntered = approach.Distance > -2 * vehicle.Speed * ClosedLoop.StepSeconds;
        var acceleration = hasHardlyEntered ? Math.Max(0, vehicle.SpeedChange) : vehicle.SpeedChange;
        var squareOfSpeedThen = (vehicle.Speed * vehicle.Speed) + (2 * acceleration * way);
        return squareOfSpeedThen <= 0
            ? double.PositiveInfinity
            : 2 * way / (vehicle.Speed + Math.Sqrt(squareOfSpeedThen));
    }

    private static void Locate(Approach approach, long now)
    {
        approach.NoteProgress(now);
        if (approach.Distance < NearTheLine)
            approach.Junction.Near.Add(approach);

        var isStopping = approach.Vehicle is { Speed: < Crawling, SpeedChange: <= 0 };
        var isPastTheLine = approach.HoldLine > StopLines.Least && approach.Distance < approach.HoldLine - OverTheLine;
        if (approach.Distance <= 0)
            approach.Junction.Inside.Add(approach);
        else if (approach.Distance < approach.SeemingWayToStop)
            approach.Junction.RollingIn.Add(approach);
        else if (isStopping && isPastTheLine)
            approach.Junction.PastTheLine.Add(approach);
    }

    private static Intent IntentOf(SumoVehicle other, Approach own)
    {
        foreach (var approach in other.Approaches)
        {
            if (approach.Junction != own.Junction)
                continue;
            if (!approach.IsLinedUp)
                return Intent.Waits;
            return ReferenceEquals(approach.Way.Link.To, own.Way.Link.To) ? Intent.SharesExit : Intent.TurnsOff;
        }

        return other.Speed < Crawling ? Intent.Waits : Intent.TurnsOff;
    }

    private void Add(Dictionary<RoadLane, List<SumoVehicle>> byLane, RoadLane lane, SumoVehicle vehicle)
    {
        if (!byLane.TryGetValue(lane, out var list))
            byLane[lane] = list = [];
        if (list.Count == 0)
            inUse.Add(list);
        list.Add(vehicle);
    }
}

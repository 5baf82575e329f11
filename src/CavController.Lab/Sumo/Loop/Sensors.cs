using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// What a vehicle knows of others: where they are, how they move, and what their lanes and indicators show. It knows
/// of those in <see cref="Sight"/>, and of connected ones on its own way from their beacons. It hears nothing of their
/// messages or grants.
/// </summary>
internal sealed class Sensors(List<Junction> junctions)
{
    /// <summary>
    /// Metres a second below which a vehicle is taken to be waiting, unless it is bound for our junction or pulls away.
    /// </summary>
    private const double Crawling = 2;

    /// <summary>Metres up to which it heeds those that are before the junction.</summary>
    private const double Range = 120;

    /// <summary>Metres that a stop line has to spare.</summary>
    private const double OverTheLine = 0.2;

    /// <summary>Metres before the zone within which a vehicle may be on a loop, however short its lane.</summary>
    private const double NearTheLine = 4;

    private const double Tiny = 1e-6;

    private readonly Dictionary<RoadLane, List<SumoVehicle>> onLane = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<RoadLane, List<SumoVehicle>> signallingInto = new(ReferenceEqualityComparer.Instance);
    private readonly List<List<SumoVehicle>> inUse = [];
    private readonly Sight sight = new();
    private readonly List<(SumoVehicle Vehicle, RoadLane Into)> signalling = [];

    /// <summary>Counts the calls of <see cref="Survey"/>.</summary>
    public long Step { get; private set; }

    public void LookAcross(Approach own, List<Obstacle> obstacles) => ObstacleSensor.Look(own, sight, obstacles);

    /// <inheritdoc cref="IRoadView.SweptUpTo"/>
    public double LookForSweeps(Approach own) => ObstacleSensor.SweptUpTo(own, sight);

    public void Survey(List<SumoVehicle> vehicles, long now)
    {
        Step++;
        sight.Survey(vehicles.Where(vehicle => vehicle.Lane is not null));
        signalling.Clear();
        inUse.ForEach(list => list.Clear());
        inUse.Clear();
        foreach (var junction in junctions)
        {
            junction.Inside.Clear();
            junction.Near.Clear();
            junction.RollingIn.Clear();
            junction.PassingTheLine.Clear();
            junction.Lingering.Clear();
        }
        foreach (var vehicle in vehicles)
        {
            if (vehicle.Lane is not { } lane)
                continue;
            Add(onLane, lane, vehicle);
            foreach (var approach in vehicle.Approaches)
                Locate(approach, now);
            var stands = vehicle is { Speed: < SumoBody.Standing } or { Speed: < Crawling, SpeedChange: <= 0 };
            if (stands || IsStoppingPastItsLine(vehicle))
                NoteLingering(vehicle);
            if (vehicle.SignalsInto is not { } target)
                continue;
            Add(signallingInto, target, vehicle);
            signalling.Add((vehicle, target));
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

            if (isBeforeZone && signalling.Count > 0 && signallingInto.TryGetValue(lane, out var beside))
            {
                foreach (var other in beside)
                    See(other, start + other.LanePosition, Intent.MergesIn);
            }
        }

        foreach (var other in ChangingAcross(own))
            See(other, odometer + other.LanePosition - own.Vehicle.LanePosition, Intent.MergesIn);
        foreach (var other in own.Junction.Inside)
        {
            if (other.DistanceToExit > 0 && ReferenceEquals(other.Way.Link.To, own.Way.Link.To))
                See(other.Vehicle, own.Way.ExitOdometer - other.DistanceToExit, Intent.SharesExit);
        }

        seen.Sort(static (one, other) => one.Gap.CompareTo(other.Gap));

        void See(SumoVehicle other, double front, Intent intent)
        {
            if (other != own.Vehicle && front > odometer && (other.IsConnected || sight.Shows(other, own.Vehicle)))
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

    /// <summary>Those on the lanes that it has yet to change across, who signal toward its side.</summary>
    private IEnumerable<SumoVehicle> ChangingAcross(Approach own)
    {
        if (own.Vehicle is not { SignalsInto: { } next, Lane: { } lane })
            return [];
        var (side, goal) = (next.Index - lane.Index, own.Vehicle.Approaches[0].Way.Stretches[0].Lane.Index);
        return from other in signalling
            let index = other.Vehicle.Lane!.Index
            where other.Into.Edge == lane.Edge && other.Into.Index - index == -side
            where (index - lane.Index) * side > 0 && (goal - index) * side >= 0
            select other.Vehicle;
    }

    private static void Locate(Approach approach, long now)
    {
        approach.NoteProgress(now);
        if (approach.Distance < NearTheLine)
            approach.Junction.Near.Add(approach);

        if (approach.Distance <= 0)
            approach.Junction.Inside.Add(approach);
        else if (approach.Distance < approach.SeemingWayToStop || ComesUpOnGreen(approach))
            approach.Junction.RollingIn.Add(approach);

        var passesItsLine = approach.Distance - approach.Vehicle.BrakingDistance < approach.HoldLine - OverTheLine;
        if (approach is { Distance: > 0, Vehicle.Speed: > SumoBody.Standing } && passesItsLine)
            approach.Junction.PassingTheLine.Add(approach);
    }

    /// <summary>One who would sweep over it must know of that early, while it can still stop itself.</summary>
    private static bool IsStoppingPastItsLine(SumoVehicle vehicle) =>
        vehicle is { SpeedChange: < 0, Approaches: [{ Distance: > 0 } next, ..] }
        && next.Distance < next.HoldLine - OverTheLine
        && next.HoldLine > StopLines.Least
        && vehicle.Speed * vehicle.Speed / (2 * -vehicle.SpeedChange) < next.Distance;

    /// <summary>A long vehicle's tail swings out before the zone, so two on one green must heed each other early.</summary>
    private static bool ComesUpOnGreen(Approach approach) =>
        approach.Vehicle.Speed > Crawling
        && approach.Distance < approach.SeemingWayToStop + StopLines.Most
        && approach.Lamp?.MeansGo() == true;

    /// <summary>Stop lines lie clear of every sweep, unless their lanes are too short for that.</summary>
    private void NoteLingering(SumoVehicle vehicle)
    {
        foreach (var junction in junctions)
        {
            if (!junction.Surroundings.Contains(vehicle.Position.X, vehicle.Position.Y))
                continue;
            var isBehindLine =
                vehicle.Approaches is [var next, ..]
                && next.Junction == junction
                && next.Distance >= Math.Max(next.HoldLine, next.StopLineOfOtherLanes) - OverTheLine
                && next.Way.Link.From.Edge == vehicle.Lane!.Edge
                && vehicle.Lane.Length > StopLines.Most + StopLines.RoomBefore;
            if (!isBehindLine)
                junction.Lingering.Add(vehicle);
        }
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

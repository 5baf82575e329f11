using CavController.Vehicle.Streets;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Finds a vehicle's <see cref="IRoadView.Obstacles"/> among those in its sight.</summary>
internal static class ObstacleSensor
{
    public static void Look(Approach own, Sight sight, List<Obstacle> obstacles)
    {
        obstacles.Clear();
        foreach (var other in own.Junction.Lingering)
            LookAtBodyOf(other, own, sight, obstacles);
        foreach (var other in own.Junction.Inside)
        {
            LookAtCourseOf(other, own, sight, obstacles);
            if (HasTailJustAhead(other, own))
                LookAtBodyOf(other.Vehicle, own, sight, obstacles);
        }

        foreach (var other in own.Junction.RollingIn)
            LookAtCourseOf(other, own, sight, obstacles);
    }

    /// <inheritdoc cref="IRoadView.SweptUpTo"/>
    public static double SweptUpTo(Approach own, Sight sight)
    {
        var furthest = 0.0;
        foreach (var other in own.Junction.PassingTheLine)
        {
            var isInOneLane = ReferenceEquals(other.Way.Link.From, own.Way.Link.From);
            if (isInOneLane || !CameLater(other, than: own))
                continue;

            // The last pair holds the first place that the second vehicle reaches.
            if (own.Junction.ContactsOf(other, own) is not [.., var first])
                continue;
            if (-first.Arrives > furthest && sight.Shows(other.Vehicle, own.Vehicle))
                furthest = -first.Arrives;
        }

        return furthest;
    }

    /// <summary>The tail of one that pulls away round a corner recedes more slowly than car-following expects.</summary>
    private static bool HasTailJustAhead(Approach other, Approach own)
    {
        const double JustAhead = 1;
        return own.Distance > 0
            && other.Vehicle.IsPullingAway
            && ReferenceEquals(other.Way.Link.From, own.Way.Link.From)
            && own.Distance + own.Junction.FirstTouch(own, other.Vehicle) < JustAhead;
    }

    private static void LookAtBodyOf(SumoVehicle other, Approach own, Sight sight, List<Obstacle> obstacles)
    {
        if (other == own.Vehicle || own.Junction.FirstTouch(own, other) is not { } place)
            return;

        // Inside, the tail of one that turns reaches further back than its lane shows, and so than car-following knows.
        var isInside = own.Junction.Inside.Exists(approach => approach.Vehicle == other);
        var isInOneFile = !isInside && own.Way.Stretches.Exists(stretch => ReferenceEquals(stretch.Lane, other.Lane));
        var isLeftBehind = own.Distance + place <= 0 && IsLeftBehind(other, own);
        if (!isInOneFile && !isLeftBehind && sight.Shows(other, own.Vehicle))
            obstacles.Add(new(own.Distance + place, double.PositiveInfinity));
    }

    /// <summary>For one that seems to touch it already. Before the zone it drives straight, away from any beside it.</summary>
    private static bool IsLeftBehind(SumoVehicle other, Approach own)
    {
        const double Level = 2;
        var metresBehindFront = own.Vehicle.Axis.ProjectionFactor(other.Axis.P0) * own.Vehicle.Axis.Length;
        return metresBehindFront > (own.Distance > 0 ? -Level : own.Vehicle.Length / 2);
    }

    private static void LookAtCourseOf(Approach other, Approach own, Sight sight, List<Obstacle> obstacles)
    {
        // Those on its own path, or behind it in its lane, are left to car-following.
        var cameLater = CameLater(other, than: own);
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

        if (ifOtherIsFirst[0].Leaves <= -other.Distance || !sight.Shows(other.Vehicle, own.Vehicle))
            return;

        var standsClear =
            other.Vehicle.Speed < SumoBody.Standing && own.Junction.FirstTouch(own, other.Vehicle) is null;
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
                    StandsClear = standsClear,
                }
            );
        }
    }

    /// <summary>Of two that come up side by side, the one in front counts as the first even before it has entered.</summary>
    private static bool CameLater(Approach other, Approach than)
    {
        var (lane, otherLane) = (than.Way.Link.From, other.Way.Link.From);
        var isBeside = lane.Edge == otherLane.Edge && lane.Index != otherLane.Index;

        // On a green, a long one that draws level must let the other get out of the swing of its tail.
        if (isBeside && than.Junction.Cabinet is not null)
            return other.Distance + other.Vehicle.Length > than.Distance + than.Vehicle.Length;
        if (other.Distance > 0)
            return !isBeside || other.Distance > than.Distance;
        return than.Distance <= 0 && other.EnteredAt >= than.EnteredAt;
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
}

using CavController.Core;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;
using static System.FormattableString;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Names the junctions at which traffic stands, with what each lane's first vehicle waits for. It gives the run up once
/// nothing moves anywhere.
/// </summary>
/// <param name="longestRed">Seconds for which a lamp may keep a driver waiting.</param>
internal sealed class StandstillWatch(LoopTally tally, double longestRed, Action<string> notice)
{
    /// <summary>Seconds. With the 20 s after which a jam closes up, a standstill is named within two minutes.</summary>
    private const double Patience = 85;

    private const double SecondsBetweenLooks = 10;

    /// <summary>So that a town in gridlock does not flood the log.</summary>
    private const int MaxNotices = 40;

    /// <summary>Metres.</summary>
    private const double CloseBehind = 4;

    private readonly HashSet<Junction> named = [];
    private double lookedAt = double.NegativeInfinity;
    private int notices;

    public void Watch(SumoTraffic<SumoVehicle> traffic)
    {
        var time = traffic.Time;
        if (time - lookedAt < SecondsBetweenLooks)
            return;
        lookedAt = time;

        var standing = traffic.Vehicles.FindAll(vehicle => vehicle.SecondsStanding >= Patience);
        if (traffic.HasStoodFor(Patience + longestRed))
        {
            tally.WasGivenUp = true;
            named.Clear();
            notices = 0;
        }

        var stuck = standing.Select(NextApproachOf).OfType<Approach>().ToLookup(approach => approach.Junction);
        named.RemoveWhere(junction => !stuck.Contains(junction));
        foreach (var junction in stuck.Where(junction => named.Add(junction.Key) && ++notices <= MaxNotices))
        {
            var firsts = junction
                .GroupBy(approach => approach.Vehicle.Lane)
                .Select(lane => lane.MinBy(one => one.Distance)!);
            var lines = firsts.OrderBy(approach => approach.Distance).Select(approach => $"\n  {Describe(approach)}");
            notice(
                Invariant($"At {time:0} s, traffic has stood for {Patience} s at {Ids.Quote(junction.Key.Map.Id)} ")
                    + $"({Plural.Of(junction.Count(), "vehicle")}):{string.Concat(lines)}"
            );
        }
    }

    private static Approach? NextApproachOf(SumoVehicle vehicle) =>
        vehicle.Approaches.Find(approach => approach.DistanceToExit > 0 && approach.IsNear)
        ?? vehicle.Approaches.Find(approach => approach.IsNear);

    private static string Describe(Approach approach)
    {
        var vehicle = approach.Vehicle;
        var place =
            approach.Distance > 0
                ? Invariant($"{approach.Distance:0.0} m before it")
                : Invariant($"{-approach.Distance:0.0} m into it");
        return $"{Ids.Quote(vehicle.Id)}, {place} on lane {vehicle.Lane?.Id} "
            + $"and bound for {approach.Movement}, {WhatItWaitsFor(approach)}.";
    }

    private static bool IsExitFull(Approach approach) =>
        approach.Ahead.Any(other =>
            other is { Intent: Intent.SharesExit, Speed: < SumoBody.Standing }
            && other.Gap < approach.DistanceToExit + approach.Vehicle.Length + CloseBehind
        );

    private static string WhatItWaitsFor(Approach approach)
    {
        if (approach.Vehicle.IsAtStop)
            return "is at a stop";
        if (approach.Vehicle.SignalsInto is { } lane)
            return $"waits for a gap in lane {lane.Id}";
        if (approach.Ahead.Any(other => other.Intent != Intent.MergesIn && other.Gap < CloseBehind))
            return "waits for the vehicle ahead";
        if (
            approach.Lamp is Aspect.Red
            && approach.Crossing?.ReasonToWait is null or Reasons.Signal
            && approach.Crossing?.State != CrossingState.Granted
        )
        {
            return "waits at a red lamp";
        }

        if (approach.Crossing is not { } crossing)
            return IsExitFull(approach) ? "waits for room on its exit" : "waits to give way, or to get into its lane";
        if (crossing.Rejection is { } rejection)
            return $"is rejected ({rejection.Detail?.TrimEnd('.')})";
        if (crossing.State == CrossingState.Granted)
            return "has a grant, and waits for a vehicle in its path";
        if (!crossing.IsReady)
        {
            if (approach.Obstacles.Any(obstacle => double.IsPositiveInfinity(obstacle.Seconds)))
                return "waits for a vehicle in its path";
            return approach.Ahead.Any(other => other.Intent is Intent.Waits or Intent.MergesIn)
                ? "waits for one ahead to find its lane"
                : "waits for room on its exit";
        }
        return $"waits for a grant ({crossing.ReasonToWait ?? "others go first"})";
    }
}

using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Keeps each vehicle's list of approaches up to date with its lane and its route.</summary>
internal sealed class Navigator(RoadNet net, Dictionary<RoadLink, Junction> junctionOf, Sensors sensors)
{
    private readonly WayFinder wayFinder = new(net, junctionOf.Keys.ToLookup(link => link.From.Edge));

    public void Update(SumoVehicle vehicle)
    {
        if (vehicle is { HasNewRoute: true, HasJustDeparted: false })
            TakeUpNewRoute(vehicle);
        FindWays(vehicle);
        if (vehicle.Approaches is not [{ Distance: >= 0 } next, ..] || vehicle.Lane is null)
            return;
        if (vehicle.HasJustDeparted)
            Departure.FitTo(next);
        else if (vehicle.IsConnected && next.Way.HasStop && vehicle.HasStoodAnotherSecond)
            PlannedStop.MakeAtTheLine(next);
    }

    /// <summary>SUMO reroutes a vehicle at any moment. A connected one keeps a way that it can no longer give up.</summary>
    private static void TakeUpNewRoute(SumoVehicle vehicle)
    {
        vehicle.PlannedOn = null;
        var binding = vehicle.Approaches.FindLast(approach => approach.DistanceToExit > 0 && IsBoundTo(approach));
        if (!vehicle.IsConnected || binding is null)
            return;

        var route = vehicle.ReadPlans().RouteAhead;
        var planned = vehicle.PlannedRoute.SkipWhile(road => road != route[0]).ToArray();
        var roadsToExit = Array.IndexOf(planned, binding.Way.Link.To.Edge) + 1;
        if (!route.Take(roadsToExit).SequenceEqual(planned.Take(roadsToExit)))
            vehicle.Follow(planned);
    }

    /// <summary>Another movement may have another lamp or lane, so it must be able to stop at its line for that.</summary>
    private static bool IsBoundTo(Approach approach)
    {
        var isTooNear = approach.Distance - approach.SeemingWayToStop < approach.HoldLine;
        return approach.Distance <= 0 || (isTooNear && approach.Vehicle.Speed > SumoBody.Standing);
    }

    private void FindWays(SumoVehicle vehicle)
    {
        var approaches = vehicle.Approaches;
        if (approaches is [{ IsThrough: true }, ..])
        {
            approaches.RemoveAt(0);
            vehicle.PlannedOn = null;
            vehicle.LeftAt = vehicle.Odometer;
        }

        // Until its front has left a junction, its way is fixed.
        var entered = 0;
        while (entered < approaches.Count && approaches[entered].Distance <= 0)
            entered++;
        if (vehicle.Lane is not { } lane || (entered > 0 && approaches[entered - 1].DistanceToExit > 0))
            return;

        // In a junction that is not ours, only a change of lane gives it a new way.
        if (lane.Junction is null && approaches.ElementAtOrDefault(entered)?.Way.RunsBeside(lane) != true)
            return;

        // SUMO does not tell when a stop has ended. The vehicle then pulls away, unless it is at its hold line.
        var hasStop = entered < approaches.Count && approaches[entered].Way.HasStop;
        var mayHaveLeftStop = hasStop && (vehicle.IsPullingAway || vehicle.HasStoodAnotherSecond);
        if (ReferenceEquals(lane, vehicle.PlannedOn) && !mayHaveLeftStop)
            return;

        var known = approaches[entered..];
        approaches.RemoveRange(entered, known.Count);
        approaches.AddRange(wayFinder.Find(vehicle, lane).Select((way, i) => Along(way, known.ElementAtOrDefault(i))));
        vehicle.PlannedOn = lane;

        Approach Along(Way way, Approach? earlier)
        {
            if (earlier?.Way.Link != way.Link)
                return new(vehicle, way, junctionOf[way.Link], sensors);
            earlier.Way = way;
            return earlier;
        }
    }
}

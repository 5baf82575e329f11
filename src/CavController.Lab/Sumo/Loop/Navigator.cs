using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Keeps each vehicle's list of approaches up to date with its lane and its route.</summary>
internal sealed class Navigator(RoadNet net, Dictionary<RoadLink, Junction> junctionOf, Sensors sensors)
{
    private readonly WayFinder wayFinder = new(net, junctionOf.Keys.ToLookup(link => link.From.Edge));

    public void Update(SumoVehicle vehicle)
    {
        FindWays(vehicle);
        if (vehicle.Approaches is not [{ Distance: >= 0 } next, ..] || vehicle.Lane is null)
            return;
        if (vehicle.HasJustDeparted)
            Departure.FitTo(next);
        else if (vehicle.IsConnected && next.Way.HasStop && vehicle.HasStoodAnotherSecond)
            PlannedStop.MakeAtTheLine(next);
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

using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;

namespace CavController.Tests.Sumo;

/// <summary>Cars, trucks and buses that stop, from light traffic to past saturation. Seconds and metres.</summary>
internal sealed class TownDemand(RandomTown town, RoadNet net, Random random, Random forFeatures)
{
    private const int Period = 150;
    private const int BetweenTrams = 50;
    private const int ShortestRoute = 2;
    private const int LongestRoute = 8;
    private const double ShareOfCyclists = 0.15;

    private static readonly string[] Classes = ["bus", "truck", "tram", "bicycle"];

    public static List<string> TramLine(RoadNet net, Random random)
    {
        const int Tries = 5;
        var edges = EdgesOf(net);
        var lines = Enumerable
            .Range(0, Tries)
            .Select(_ => RouteFrom(edges[random.Next(edges.Count)], "tram", net, random));
        return lines.MaxBy(line => line.Count)!;
    }

    public XElement Routes(List<string> tramLine)
    {
        var edges = EdgesOf(net);
        var perSecond = 0.3 + (1.7 * random.NextDouble());
        var vehicles = new List<XElement>();
        for (var time = 0.0; time < Period && edges.Count > 0; time -= Math.Log(1 - random.NextDouble()) / perSecond)
        {
            var isCyclist = town.Has(TownFeatures.Cyclists) && forFeatures.NextDouble() < ShareOfCyclists;
            var route = RouteFrom(edges[random.Next(edges.Count)], isCyclist ? "bicycle" : "passenger", net, random);
            var type = random.Next(20) switch
            {
                _ when isCyclist => "bicycle",
                0 => "bus",
                1 or 2 => "truck",
                _ => SumoScenario.DefaultType,
            };
            vehicles.Add(Vehicle($"v{vehicles.Count}", type, time, route));
        }

        // A junction that was joined has taken its short streets along.
        var track = tramLine.FindAll(edge => net.Lanes.ContainsKey($"{edge}_0"));
        var isPassable = track.Zip(track.Skip(1), (from, to) =>
            Onward(from, "tram", net).Any(link => link.To.Edge == to)
        );
        track = [.. track.Take(1 + isPassable.TakeWhile(passable => passable).Count())];
        for (var time = 0; time < Period && track.Count > 1; time += BetweenTrams)
            vehicles.Add(Vehicle($"tram{time}", "tram", time, track));

        var types = Classes.Select(name => new XElement(
            "vType",
            new XAttribute("id", name),
            new XAttribute("vClass", name)
        ));
        return new("routes", types, vehicles.OrderBy(vehicle => (double)vehicle.Attribute("depart")!));
    }

    private static List<string> EdgesOf(RoadNet net) =>
        [.. net.LinksFrom.Select(links => links.Key).Order(StringComparer.Ordinal)];

    private static IEnumerable<RoadLink> Onward(string edge, string vehicleClass, RoadNet net) =>
        net.LinksFrom[edge].Where(link => link.Admits(vehicleClass));

    /// <summary>A random walk that comes to no junction twice.</summary>
    private static List<string> RouteFrom(string edge, string vehicleClass, RoadNet net, Random random)
    {
        List<string> route = [edge];
        var passed = new HashSet<string?>();
        for (var length = random.Next(ShortestRoute, LongestRoute + 1); route.Count < length; )
        {
            var onward = Onward(route[^1], vehicleClass, net)
                .Where(link => !passed.Contains(link.To.Junction))
                .ToList();
            if (onward.Count == 0)
                break;
            var next = onward[random.Next(onward.Count)];
            passed.Add(next.From.Junction);
            route.Add(next.To.Edge);
        }

        return route;
    }

    private XElement Vehicle(string id, string type, double time, List<string> route) =>
        new(
            "vehicle",
            new XAttribute("id", id),
            new XAttribute("type", type),
            new XAttribute("depart", time.ToString("0.0", System.Globalization.CultureInfo.InvariantCulture)),
            new XAttribute("departLane", "best"),
            new XElement("route", new XAttribute("edges", string.Join(' ', route))),
            type == "bus" ? StopOn(route[route.Count / 2]) : null
        );

    /// <returns>Null if the street is too short for one.</returns>
    private XElement? StopOn(string edge)
    {
        const double FromJunction = 15;
        var kerb = net.Lanes.Values.Where(lane => lane.Edge == edge && lane.Admits("bus")).MinBy(lane => lane.Index)!;
        var isNearJunction = town.Has(TownFeatures.StopsAndTurnLanes);
        if (kerb.Length <= (isNearJunction ? 40 : 60))
            return null;

        var place = kerb.Length / 2;
        if (isNearJunction)
            place = forFeatures.Next(2) == 0 ? FromJunction : kerb.Length - (FromJunction * forFeatures.NextDouble());
        return new(
            "stop",
            new XAttribute("lane", kerb.Id),
            new XAttribute("endPos", Math.Round(Math.Min(place, kerb.Length - 1), MidpointRounding.AwayFromZero)),
            new XAttribute("duration", 10)
        );
    }
}

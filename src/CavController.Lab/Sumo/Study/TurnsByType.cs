using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// The turns that each vehicle type makes, as far as a scenario writes them down. Give it the elements in the order in which
/// SUMO reads them.
/// </summary>
internal sealed class TurnsByType(RoadNet net)
{
    /// <summary>By route or distribution. Null if some of its turns are not known.</summary>
    private readonly Dictionary<string, List<Turn>?> byRoute = [];

    /// <summary>By type or distribution. Null if it may go anywhere.</summary>
    private readonly Dictionary<string, HashSet<Turn>?> byType = [];

    private readonly Dictionary<string, string?> lanesOfBusStops = [];

    /// <summary>Something in the scenario changes routes on the way.</summary>
    private bool areRerouted;

    /// <summary>For any element: it may be or hold a route, a bus stop or a rerouter.</summary>
    public void Note(XElement element)
    {
        areRerouted |= element.Name == "rerouter";
        if (element.Name == "busStop")
            lanesOfBusStops[element.Text("id")] = element.Optional("lane");
        foreach (var route in element.DescendantsAndSelf().Where(IsRoute).Where(one => one.Optional("id") is not null))
            byRoute[route.Text("id")] = TurnsOf(route);
    }

    public void NoteTrip(XElement trip, string type)
    {
        var known = byType.GetValueOrDefault(type, []);
        var turns = TurnsOf(trip);
        known?.UnionWith(turns ?? []);
        byType[type] = turns is null ? null : known;
    }

    /// <returns>Null if one of these may go anywhere.</returns>
    public HashSet<Turn>? Of(IEnumerable<string> types)
    {
        var all = types.Select(type => byType.GetValueOrDefault(type)).ToList();
        return areRerouted || all.Contains(null) ? null : [.. all.SelectMany(turns => turns!)];
    }

    private static bool IsRoute(XElement element) => element.Name.LocalName is "route" or "routeDistribution";

    private List<Turn>? TurnsOf(XElement element)
    {
        var written = element
            .DescendantsAndSelf("route")
            .Where(route => route.Optional("edges") is not null)
            .Select(Along);
        var named = element
            .DescendantsAndSelf()
            .SelectMany(part => part.Words("route").Concat(part.Words("routes")).Concat(part.Words("refId")))
            .Select(id => byRoute.GetValueOrDefault(id));
        List<List<Turn>?> routes = [.. written, .. named];
        if (routes.Count == 0)
            return OnlyTurnOf(element);
        return routes.Contains(null) ? null : [.. routes.SelectMany(turns => turns!)];

        static List<Turn> Along(XElement route)
        {
            var roads = route.Words("edges");
            return [.. roads.Zip(roads.Skip(1), (from, to) => new Turn(from, to))];
        }
    }

    /// <summary>SUMO finds the route of a trip only as it starts, but one that crosses a single junction has no choice.</summary>
    private List<Turn>? OnlyTurnOf(XElement trip)
    {
        var turn = new Turn(trip.Optional("from") ?? "", trip.Optional("to") ?? "");
        var stopsElsewhere = trip.Elements("stop").Any(stop => RoadOf(stop) != turn.From && RoadOf(stop) != turn.To);
        var isDirect = net.LinksFrom[turn.From].Any(link => link.To.Edge == turn.To);
        return isDirect && !stopsElsewhere && trip.Optional("via") is null ? [turn] : null;
    }

    private string? RoadOf(XElement stop)
    {
        var lane = stop.Optional("lane") ?? lanesOfBusStops.GetValueOrDefault(stop.Optional("busStop") ?? "");
        return net.Lanes.GetValueOrDefault(lane ?? "")?.Edge;
    }
}

using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// The turns that each vehicle type makes, as far as a scenario writes them down. Give it the elements in the order in which
/// SUMO reads them.
/// </summary>
/// <param name="areRerouted">The scenario's settings have SUMO choose other routes than the written ones.</param>
internal sealed class TurnsByType(RoadNet net, bool areRerouted)
{
    private readonly RouteBook book = new(net);

    /// <summary>By type or distribution. Null if it may go anywhere.</summary>
    private readonly Dictionary<string, HashSet<Turn>?> byType = [];

    /// <summary>For any element: it may be or hold a route, a place to stop at, or something that changes routes.</summary>
    public void Note(XElement element)
    {
        areRerouted |= element.DescendantsAndSelf().Any(ChangesRoutes);
        book.Note(element);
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

    /// <summary>A type or a trip asks for a device by a parameter. A taxi is sent wherever it is called.</summary>
    private static bool ChangesRoutes(XElement element) =>
        element.Name.LocalName switch
        {
            "rerouter" => true,
            "param" => element.Optional("key")
                is "has.rerouting.device"
                    or "has.taxi.device"
                    or "device.rerouting.probability"
                && element.Optional("value") is not ("false" or "0"),
            _ => element.Optional("reroute") is not (null or "false" or "0"),
        };

    private static IEnumerable<Turn> Along(WrittenRoute route)
    {
        string[] roads = route.Repeats ? [.. route.Roads, route.Roads[0]] : route.Roads;
        return roads.Zip(roads.Skip(1), (from, to) => new Turn(from, to));
    }

    private List<Turn>? TurnsOf(XElement trip)
    {
        var routes = book.RoutesOf(trip);
        if (routes.Count == 0)
            return OnlyTurnOf(trip);
        return routes.Exists(route => route.Roads is []) ? null : [.. routes.SelectMany(Along)];
    }

    /// <summary>SUMO finds the route of a trip only as it starts, but one that crosses a single junction has no choice.</summary>
    private List<Turn>? OnlyTurnOf(XElement trip)
    {
        var turn = new Turn(trip.Optional("from") ?? "", trip.Optional("to") ?? "");
        var stopsElsewhere = trip.Elements("stop")
            .Select(book.RoadOf)
            .Any(road => road != turn.From && road != turn.To);
        var isDirect = net.LinksFrom[turn.From].Any(link => link.To.Edge == turn.To);
        return isDirect && !stopsElsewhere && trip.Optional("via") is null ? [turn] : null;
    }
}

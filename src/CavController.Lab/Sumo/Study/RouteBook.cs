using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <param name="Roads">None if they are not known. A route that repeats goes on to its first road again.</param>
internal sealed record WrittenRoute(string[] Roads, bool HasStops, bool Repeats);

/// <summary>
/// The routes and the places to stop at that a scenario has named so far. Give it the elements in the order in which SUMO
/// reads them.
/// </summary>
internal sealed class RouteBook(RoadNet net)
{
    private static readonly WrittenRoute Unknown = new(Roads: [], HasStops: false, Repeats: false);

    /// <summary>By route or distribution: the routes that it stands for.</summary>
    private readonly Dictionary<string, List<WrittenRoute>> routes = [];

    /// <summary>The lanes of bus stops and the like, by kind and id.</summary>
    private readonly Dictionary<(string Kind, string Id), string> lanesOfPlaces = [];

    public void Note(XElement element)
    {
        var kind = element.Name.LocalName;
        if (kind is "busStop" or "trainStop" or "parkingArea" or "chargingStation" or "containerStop")
            lanesOfPlaces[(kind, element.Text("id"))] = element.Optional("lane") ?? "";
        foreach (var part in element.DescendantsAndSelf())
        {
            if (part.Name.LocalName is "route" or "routeDistribution" && part.Optional("id") is { } id)
                routes[id] = RoutesOf(part);
        }
    }

    /// <summary>Those that a trip, a route or a distribution holds or names. A trip that SUMO is to route has none.</summary>
    public List<WrittenRoute> RoutesOf(XElement element)
    {
        var hasStops = element.Descendants("stop").Any();
        var written =
            from route in element.DescendantsAndSelf("route")
            where route.Words("edges").Length > 0
            select new WrittenRoute(
                route.Words("edges"),
                hasStops,
                Repeats: route.Optional("repeat") is not (null or "0")
            );
        var named =
            from part in element.DescendantsAndSelf()
            from id in part.Words("route").Concat(part.Words("routes")).Concat(part.Words("refId"))
            from route in routes.GetValueOrDefault(id, [Unknown])
            select route with
            {
                HasStops = route.HasStops || hasStops,
            };
        return [.. written, .. named];
    }

    /// <returns>Null if it is not known.</returns>
    public string? RoadOf(XElement stop)
    {
        var named = stop.Attributes()
            .Select(place => lanesOfPlaces.GetValueOrDefault((place.Name.LocalName, place.Value)));
        var lane = named.Append(stop.Optional("lane")).OfType<string>().FirstOrDefault("");
        return net.Lanes.GetValueOrDefault(lane)?.Edge ?? stop.Optional("edge");
    }
}

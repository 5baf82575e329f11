using System.Globalization;
using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// SUMO lets vehicles appear and vanish where no real one could: in a conflict zone, or between it and the stop line. So
/// such trips start at a way out, or end before the line. Give it the elements in the order in which SUMO reads them.
/// </summary>
internal sealed class TripEnds(RoadNet net, List<RoadSite> sites)
{
    /// <summary>Metres that hold a bus behind a stop line.</summary>
    private const double ShortestRoadToStartOn = 15;

    /// <summary>By road on which nobody can start: the way out of its site.</summary>
    private readonly Dictionary<string, string> exits = (
        from site in sites
        from road in site.InnerEdges.Concat(ShortRoadsInto(site, net))
        let way = PlainestWayFrom(road, site)
        where way is not null
        select (road, way.To.Edge)
    ).ToDictionary();

    private readonly HashSet<string> entries = [.. sites.SelectMany(site => site.Links).Select(way => way.From.Edge)];
    private readonly ILookup<string, RoadLane> lanesOf = net.Lanes.Values.ToLookup(lane => lane.Edge);
    private readonly RouteBook book = new(net);

    /// <summary>Those who take one of these routes lose their stops on the roads that it no longer has.</summary>
    private readonly HashSet<string> movedRoutes = [];

    public int MovedStarts { get; private set; }

    public XElement Fit(XElement element)
    {
        var movedBefore = MovedStarts;
        foreach (var part in element.DescendantsAndSelf())
            StartOutside(part, element);
        if (MovedStarts > movedBefore || element.DescendantsAndSelf().Any(TakesMovedRoute))
            element.Descendants("stop").TakeWhile(IsOnRoadWithoutStarts).Remove();
        book.Note(element);
        foreach (var part in element.DescendantsAndSelf())
        {
            if (part.Name.LocalName is not ("vehicle" or "trip" or "flow"))
                continue;
            var ends = EndsOf(part);
            KeepToSpeedLimit(part, ends);
            EndBeforeStopLine(part, ends);
        }

        return element;
    }

    /// <summary>At the network's edge a tail is in nobody's way, so a road from there may be as short as it likes.</summary>
    private static IEnumerable<string> ShortRoadsInto(RoadSite site, RoadNet net) =>
        site
            .Links.Select(way => way.From)
            .Where(lane => lane.Length < ShortestRoadToStartOn && net.LinksTo.Contains(lane.Edge))
            .Select(lane => lane.Edge)
            .Distinct();

    /// <summary>The way out with the fewest turns, and one for cars if there is any.</summary>
    private static RoadLink? PlainestWayFrom(string road, RoadSite site)
    {
        return site.Links.Where(way => way.Parts.Any(part => part.From.Edge == road)).MinBy(Awkwardness);

        int Awkwardness(RoadLink way)
        {
            var turns = way.Parts.SkipWhile(part => part.From.Edge != road).Count(part => !part.IsStraight);
            return way.Admits("passenger") ? turns : turns + way.Parts.Count + 1;
        }
    }

    private void StartOutside(XElement part, XElement owner)
    {
        var key = part.Name.LocalName switch
        {
            "route" => "edges",
            "trip" or "flow" => "from",
            _ => null,
        };
        if (key is null || part.Words(key) is not [var first, ..] roads || !exits.TryGetValue(first, out var exit))
            return;
        part.SetAttributeValue(key, string.Join(' ', roads.SkipWhile(exits.ContainsKey).DefaultIfEmpty(exit)));
        owner.Attributes().Where(attribute => attribute.Name.LocalName is "departLane" or "departPos").Remove();
        MovedStarts++;
        if (part.Name == "route" && part.Optional("id") is { } id)
            movedRoutes.Add(id);
    }

    private bool TakesMovedRoute(XElement part) => movedRoutes.Contains(part.Optional("route") ?? "");

    private bool IsOnRoadWithoutStarts(XElement stop) => exits.ContainsKey(book.RoadOf(stop) ?? "");

    /// <returns>None if they are not known, as between two districts.</returns>
    private List<Ends> EndsOf(XElement trip)
    {
        if (trip.Optional("from") is { } from && trip.Optional("to") is { } to)
            return [new(from, to, HasStops: trip.Descendants("stop").Any())];

        var known = book.RoutesOf(trip).Where(route => route.Roads.Length > 0);
        return [.. known.Select(route => new Ends(route.Roads[0], route.Roads[^1], route.HasStops))];
    }

    /// <summary>SUMO makes a driver who departs too fast a speeder, but quits over an automated vehicle.</summary>
    private void KeepToSpeedLimit(XElement trip, List<Ends> ends)
    {
        if (!double.TryParse(trip.Optional("departSpeed"), CultureInfo.InvariantCulture, out var speed) || speed == 0)
            return;
        var lanes = ends.Count > 0 ? ends.SelectMany(one => lanesOf[one.First]) : net.Lanes.Values;
        if (lanes.Any(lane => lane is { IsRoad: true, Junction: not null } && lane.Speed < speed))
            trip.SetAttributeValue("departSpeed", "max");
    }

    private void EndBeforeStopLine(XElement trip, List<Ends> ends)
    {
        var endsAtLine =
            ends.Count > 0
            && ends.TrueForAll(one => entries.Contains(one.Last) && one.Last != one.First && !one.HasStops);
        if (!endsAtLine || trip.Optional("arrivalPos") is not (null or "max" or "-1"))
            return;
        var road = ends.SelectMany(one => lanesOf[one.Last]).Min(lane => lane.Length);
        trip.SetAttributeValue("arrivalPos", -Math.Min(StopLines.Most, Math.Floor(road)));
    }

    /// <summary>The first and the last road of a route.</summary>
    private sealed record Ends(string First, string Last, bool HasStops);
}

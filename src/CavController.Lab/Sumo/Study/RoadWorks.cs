using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>What is changed in the network for a run under CavController.</summary>
internal sealed class RoadWorks
{
    /// <summary>By lane: the metres by which its painted stop line is set back.</summary>
    private readonly Dictionary<string, double> stopLines = [];

    /// <summary>
    /// The lanes inside junctions that SUMO no longer keeps clear. That rule of its right of way brakes a vehicle at the
    /// last moment, grant or no grant. The vehicle library watches the exit instead. Human drivers still need the rule.
    /// </summary>
    private readonly HashSet<string> notKeptClear = [];

    /// <summary>
    /// By junction: a link that is to give way to another. SUMO's drivers keep a junction clear only if it has some such
    /// rule. A bend has none, but one who stands in it keeps our lamps red for those whom a long vehicle would meet.
    /// </summary>
    private readonly Dictionary<string, (int Link, int To)> keptClear = [];

    public RoadWorks(
        SumoScenario scenario,
        IEnumerable<RoadSite> sites,
        IReadOnlyDictionary<string, Intersection> files
    )
    {
        foreach (var site in sites)
        {
            if (site.HasLamps)
            {
                PaintStopLines(site, files[site.Id], scenario.Net);
                KeepClear(site, files[site.Id]);
            }
            else
            {
                notKeptClear.UnionWith(site.Links.SelectMany(link => link.Via).Select(lane => lane.Id));
            }
        }
    }

    public bool AreNeeded => stopLines.Count + notKeptClear.Count + keptClear.Count > 0;

    /// <param name="element">One of the network's.</param>
    public void Change(XElement element)
    {
        if (element.Name == "connection" && notKeptClear.Contains(element.Optional("via") ?? ""))
            element.SetAttributeValue("keepClear", 0);
        if (element.Name == "connection" && stopLines.TryGetValue(LaneBefore(element), out var setBack))
            SeeFromBehind(setBack, element);
        if (element.Name == "junction" && keptClear.TryGetValue(element.Text("id"), out var rule))
            AddRule(element.Elements("request").ElementAt(rule.Link), rule.To);
        foreach (var lane in element.Elements("lane"))
        {
            if (!stopLines.TryGetValue(lane.Text("id"), out var metres))
                continue;
            lane.Elements("stopOffset").Remove();
            lane.Add(new XElement("stopOffset", new XAttribute("value", metres)));
        }
    }

    private static string LaneBefore(XElement connection) =>
        $"{connection.Optional("from")}_{connection.Optional("fromLane")}";

    /// <summary>On green, SUMO's drivers who must wait roll over the line, up to where they can see the junction.</summary>
    private static void SeeFromBehind(double line, XElement connection)
    {
        const double UsualSight = 4.5;
        const double Spare = 0.1;
        var sight = connection.Optional("visibility") is null ? UsualSight : connection.Number("visibility");
        connection.SetAttributeValue("visibility", Math.Max(sight, line + Spare));
    }

    /// <summary>A request's response reads from right to left.</summary>
    private static void AddRule(XElement request, int givesWayTo)
    {
        var response = request.Text("response").ToCharArray();
        response[^(givesWayTo + 1)] = '1';
        request.SetAttributeValue("response", new string(response));
    }

    private void KeepClear(RoadSite site, Intersection intersection)
    {
        var junction = site.Junctions[0];
        if (junction.Responses is [] || junction.Responses.Any(row => row.Contains('1', StringComparison.Ordinal)))
            return;

        var links = site.Links.ToLookup(link => JunctionImport.Shortened(link.Id));
        var pairs =
            from conflict in intersection.Conflicts
            from one in links[intersection.MovementIds[conflict.A]]
            from other in links[intersection.MovementIds[conflict.B]]
            where one.From != other.From && junction.IndexOf(one) >= 0 && junction.IndexOf(other) >= 0
            select (junction.IndexOf(one), junction.IndexOf(other));
        foreach (var pair in pairs.Take(1))
            keptClear[junction.Id] = pair;
    }

    /// <summary>Drivers wait where connected vehicles do, or a long vehicle would sweep over them.</summary>
    private void PaintStopLines(RoadSite site, Intersection intersection, RoadNet net)
    {
        foreach (var link in site.Links)
        {
            var isKnown = intersection.TryFind(JunctionImport.Shortened(link.Id), out var movement);
            if (isKnown && intersection.Movements[movement].StopLine?.Distance > StopLines.AtLamps(net, link.From))
                stopLines[link.From.Id] = intersection.Movements[movement].StopLine!.Distance;
        }
    }
}

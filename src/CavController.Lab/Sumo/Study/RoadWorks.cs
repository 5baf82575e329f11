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

    public RoadWorks(
        SumoScenario scenario,
        IEnumerable<RoadSite> sites,
        IReadOnlyDictionary<string, Intersection> files
    )
    {
        foreach (var site in sites)
        {
            if (site.HasLamps)
                PaintStopLines(site, files[site.Id], scenario.Net);
            else
                notKeptClear.UnionWith(site.Links.SelectMany(link => link.Via).Select(lane => lane.Id));
        }
    }

    public bool AreNeeded => stopLines.Count + notKeptClear.Count > 0;

    /// <param name="element">One of the network's.</param>
    public void Change(XElement element)
    {
        if (element.Name == "connection" && notKeptClear.Contains(element.Optional("via") ?? ""))
            element.SetAttributeValue("keepClear", 0);
        if (element.Name == "connection" && stopLines.TryGetValue(LaneBefore(element), out var setBack))
            SeeFromBehind(setBack, element);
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

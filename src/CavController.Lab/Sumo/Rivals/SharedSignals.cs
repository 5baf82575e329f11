using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>Gives each junction that shares a signal with others one of its own. Nothing else in the network changes.</summary>
internal static class SharedSignals
{
    /// <param name="file">For the new network, if one is needed.</param>
    /// <returns>The network, and the ids that the signals have in it.</returns>
    public static (RoadNet Net, List<string> Signals) Split(RoadNet net, IReadOnlySet<string> signals, string file)
    {
        var junctionsOf = net
            .LinksAt.SelectMany(junction => junction, (junction, link) => (link.Signal, Junction: junction.Key))
            .Distinct()
            .ToLookup(pair => pair.Signal, pair => pair.Junction);
        var shared = signals.Where(signal => junctionsOf[signal].Count() > 1).ToHashSet();
        if (shared.Count == 0)
            return (net, [.. signals]);

        var elements = SumoXml.Elements(net.Path);
        new XStreamingElement("net", elements.First().Attributes(), elements.Skip(1).SelectMany(Apart)).Save(file);
        return (
            new(file),
            [
                .. signals.SelectMany(signal =>
                    shared.Contains(signal) ? junctionsOf[signal].Select(one => IdOf(signal, one)) : [signal]
                ),
            ]
        );

        // Each keeps the whole row of lamps, and uses its own places in it.
        IEnumerable<XElement> Apart(XElement element)
        {
            if (element.Name == "tlLogic" && element.Text("id") is var id && shared.Contains(id))
                return junctionsOf[id].Select(junction => With(new(element), "id", IdOf(id, junction)));
            if (element.Name == "connection" && element.Optional("tl") is { } signal && shared.Contains(signal))
                return [With(element, "tl", IdOf(signal, JunctionOf(element.Text("from"), junctionsOf[signal])))];
            return [element];
        }

        // An edge inside a junction is named after it.
        string JunctionOf(string edge, IEnumerable<string> junctions) =>
            net.LinksFrom[edge].FirstOrDefault()?.From.Junction
            ?? junctions.FirstOrDefault(junction => edge[..Math.Max(0, edge.LastIndexOf('_'))] == $":{junction}")
            ?? junctions.First();
    }

    private static string IdOf(string signal, string junction) => $"{signal}-at-{junction}";

    private static XElement With(XElement element, string name, string value)
    {
        element.SetAttributeValue(name, value);
        return element;
    }
}

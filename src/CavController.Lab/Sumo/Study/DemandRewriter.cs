using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>Rewrites a scenario's route files and additional files, so that every control can run on copies of them.</summary>
internal sealed class DemandRewriter(Population population, DemandPeriod period, RoadNet net, bool areRerouted)
{
    private const int DeepestInclude = 8;

    /// <summary>SUMO's name for an output that goes nowhere.</summary>
    private const string Nowhere = "NUL";

    public VehicleTypes Types { get; } = new(population);

    public TurnsByType Turns { get; } = new(net, areRerouted);

    /// <inheritdoc cref="SumoScenario.TypeUse"/>
    public Dictionary<string, int> TypeUse { get; } = [];

    /// <inheritdoc cref="SumoScenario.LeftOut"/>
    public int LeftOut { get; private set; }

    /// <summary>
    /// The timing plans, what switches between them, and the loops that only they can have a use for. They are taken out, as
    /// a run may have its own.
    /// </summary>
    public List<XElement> Plans { get; } = [];

    public static bool IsInductionLoop(XElement element) => element.Name.LocalName is "e1Detector" or "inductionLoop";

    /// <returns>What takes the place of the elements of a file.</returns>
    public IEnumerable<XElement> Rewrite(string file, int depth = 0)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(file))!;
        return SumoXml.Elements(file).Skip(1).SelectMany(element => Rewrite(element, folder, depth));
    }

    private static bool IsDemand(XElement element) =>
        element.Name.LocalName is "vehicle" or "trip" or "flow" or "person" or "personFlow";

    /// <summary>The copy lies elsewhere, so its inputs need their whole paths. Its outputs would be lost with it.</summary>
    private static void Relocate(XElement element, string folder)
    {
        var readsFile = element.Name.LocalName is "rerouter" or "variableSpeedSign" or "calibrator";
        foreach (var path in element.Attributes().Where(one => one.Name.LocalName is "file" or "output" or "edgesFile"))
        {
            if (path.Name == "edgesFile" || (readsFile && path.Name == "file"))
                path.Value = Path.Combine(folder, path.Value);
            else if (!Path.IsPathRooted(path.Value))
                path.Value = Nowhere;
        }

        foreach (var included in element.Descendants("include"))
            included.SetAttributeValue("href", Path.Combine(folder, included.Text("href")));
    }

    private IEnumerable<XElement> Rewrite(XElement element, string folder, int depth)
    {
        Turns.Note(element);
        switch (element.Name.LocalName)
        {
            case "include" when depth == DeepestInclude:
                throw element.Fault($"is nested more than {DeepestInclude} deep. Do its files include each other?");
            case "include":
                return Rewrite(Path.Combine(folder, element.Text("href")), depth + 1);
            case "vType" or "vTypeDistribution":
                return Types.Rewrite(element);
            case "tlLogic" or "WAUT" or "wautJunction":
                Plans.Add(element);
                return [];
            case "timedEvent":
                return [];
            case "calibrator" when element.Elements("flow").Any(flow => flow.Optional("vehsPerHour") is not null):
                throw element.Fault(
                    "adds and removes vehicles, so each control would have another demand. Leave it out"
                );
            case "interval":
                element.Elements().Where(part => !Keeps(part)).Remove();
                return [element];
            default:
                // Only a detector's output depends on a signal, which a run may not have.
                element.SetAttributeValue("tl", null);
                Relocate(element, folder);
                if (IsInductionLoop(element) && element.Optional("file") == Nowhere)
                {
                    Plans.Add(element);
                    return [];
                }

                return Keeps(element) ? [element] : [];
        }
    }

    private bool Keeps(XElement element)
    {
        var name = element.Name.LocalName;
        var start = element.Optional("depart") ?? element.Optional("begin");
        var needsFreight = name is "container" or "containerFlow" || start == "containerTriggered";
        var needsPeople = name is "person" or "personFlow" || start == "triggered";
        if (needsFreight || (needsPeople && !population.HasPedestrians))
        {
            LeftOut++;
            return false;
        }

        if (!IsDemand(element))
            return true;
        if (!period.Cut(element))
            return false;
        if (name is "person" or "personFlow")
            return true;

        var type = element.Optional("type") ?? SumoScenario.DefaultType;
        TypeUse[type] = TypeUse.GetValueOrDefault(type) + 1;
        Turns.NoteTrip(element, type);
        element.SetAttributeValue("type", Types.TypeFor(element, type));
        return true;
    }
}

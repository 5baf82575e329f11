using System.Globalization;
using System.Xml.Linq;
using CavController.Lab.Traffic;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// Rewrites a scenario's vehicle types for a population. Where some keep their own drivers, each type gets an automated
/// twin, and a mix of the two from which flows draw.
/// </summary>
internal sealed class VehicleTypes(Population population)
{
    private const string Mixed = "-mixed";

    /// <summary>A flow may name a type that its distribution never draws, and SUMO refuses a mix of nothing.</summary>
    private const double LeastWeight = 1e-9;

    /// <summary>SUMO's acceleration and braking for a type that gives none.</summary>
    private static readonly (double Acceleration, double Braking) CarLimits = (2.6, 4.5);

    /// <summary>The same for the classes that have less than a real drive.</summary>
    private static readonly Dictionary<string, (double Acceleration, double Braking)> DefaultLimits = new()
    {
        ["bicycle"] = (1.2, 3),
        ["moped"] = (1.1, 7),
        ["truck"] = (1.3, 4),
        ["trailer"] = (1.1, 4),
        ["bus"] = (1.2, 4),
        ["tram"] = (1, 3),
        ["rail_urban"] = (1, 3),
        ["rail"] = (0.25, 1.3),
        ["rail_electric"] = (0.5, 1.3),
        ["rail_fast"] = (0.5, 1.3),
        ["ship"] = (0.1, 0.15),
    };

    /// <summary>By type or distribution: the types that it stands for, and how likely each is.</summary>
    private readonly Dictionary<string, List<(string Type, double Weight)>> members = [];

    /// <summary>By distribution: the types that it names.</summary>
    private readonly Dictionary<string, string[]> drawnFrom = [];

    private readonly HashSet<string> twinned = [SumoScenario.DefaultType];

    public bool DefinesDefault { get; private set; }

    private bool IsMixed => population.Connected is > 0 and < 1;

    /// <summary>Bicycles have none, and nor have the types that only SUMO defines.</summary>
    public bool HasTwin(string type) => twinned.Contains(type);

    /// <summary>The types that a distribution draws from; else the type itself.</summary>
    public string[] MembersOf(string type) => drawnFrom.GetValueOrDefault(type, [type]);

    /// <param name="definition">A type, or a distribution of them.</param>
    public List<XElement> Rewrite(XElement definition)
    {
        var types = definition.DescendantsAndSelf("vType").ToList();
        DefinesDefault |= types.Append(definition).Any(type => type.Optional("id") == SumoScenario.DefaultType);
        if (population.HasRealDrives)
            LimitToRealDrives(definition);
        if (definition.Name == "vTypeDistribution")
        {
            drawnFrom[definition.Text("id")] =
            [
                .. types.Select(type => type.Text("id")),
                .. ItemsOf(definition, "vTypes"),
            ];
        }
        if (population.IsAllConnected)
            return [Automate(definition)];

        List<XElement> added = [.. types.SelectMany(TwinAndMixOf)];
        if (definition.Name == "vTypeDistribution")
            added.AddRange(TwinAndMixOfDistribution(definition));
        return [definition, .. added];
    }

    /// <summary>The type that a vehicle, trip or flow takes in place of its own.</summary>
    public string TypeFor(XElement demand, string type)
    {
        if (population.IsAllConnected || !HasTwin(type))
            return type;
        if (demand.Name == "flow" && IsMixed)
            return type + Mixed;
        return population.Connects(demand.Optional("id") ?? "") ? TwinIdOf(type) : type;
    }

    /// <summary>For every control, so that all are compared with the same acceleration and braking.</summary>
    private static void LimitToRealDrives(XElement element)
    {
        foreach (var type in element.DescendantsAndSelf("vType").Where(type => type.Optional("vClass") != "pedestrian"))
        {
            var (acceleration, braking) = DefaultLimits.GetValueOrDefault(type.Optional("vClass") ?? "", CarLimits);
            Limit(type, "accel", acceleration, SimulatedDrive.Stated.Acceleration!.Value);
            Limit(type, "decel", braking, SimulatedDrive.Stated.Braking!.Value);
        }

        // An element for the car-following model may hold them too.
        static void Limit(XElement type, string key, double otherwise, double most)
        {
            foreach (
                var part in type.DescendantsAndSelf().Where(part => part == type || part.Optional(key) is not null)
            )
            {
                part.SetAttributeValue(key, Math.Min(most, part.Optional(key) is null ? otherwise : part.Number(key)));
            }
        }
    }

    private static XElement Automate(XElement element)
    {
        foreach (var type in element.DescendantsAndSelf("vType"))
        {
            // An element for the car-following model may hold it too.
            foreach (
                var part in type.DescendantsAndSelf().Where(part => part == type || part.Optional("sigma") is not null)
            )
            {
                part.SetAttributeValue("sigma", 0);
            }
            type.SetAttributeValue("speedDev", 0);
            type.SetAttributeValue("latAlignment", "center");
            type.SetAttributeValue("actionStepLength", Loop.ClosedLoop.StepSeconds);
            if (
                !double.TryParse(type.Optional("speedFactor"), CultureInfo.InvariantCulture, out var factor)
                || factor < 1
            )
            {
                type.SetAttributeValue("speedFactor", null);
            }
        }

        return element;
    }

    /// <summary>SUMO takes commas between them too.</summary>
    private static string[] ItemsOf(XElement element, string name) =>
        element.Optional(name)?.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static XElement Distribution(string id, List<(string Type, double Weight)> types) =>
        new(
            "vTypeDistribution",
            new XAttribute("id", id),
            new XAttribute("vTypes", string.Join(' ', types.Select(one => one.Type))),
            new XAttribute(
                "probabilities",
                string.Join(' ', types.Select(one => one.Weight.ToString(CultureInfo.InvariantCulture)))
            )
        );

    private IEnumerable<XElement> TwinAndMixOf(XElement type)
    {
        var id = type.Text("id");
        var weight = type.Optional("probability") is null ? 1 : Math.Max(LeastWeight, type.Number("probability"));
        members[id] = [(id, weight)];
        if (type.Optional("vClass") is "bicycle" or "pedestrian")
            return [];

        twinned.Add(id);
        var twin = Automate(new XElement(type));
        twin.SetAttributeValue("id", TwinIdOf(id));
        if (!IsMixed)
            return [twin];

        // SUMO 1.15 ignores a distribution's list of probabilities, and takes each type's own.
        type.SetAttributeValue("probability", weight * (1 - population.Connected));
        twin.SetAttributeValue("probability", weight * population.Connected);
        return [twin, MixOf(id)];
    }

    private IEnumerable<XElement> TwinAndMixOfDistribution(XElement distribution)
    {
        var id = distribution.Text("id");
        var weights = ItemsOf(distribution, "probabilities");
        var named =
            from type in ItemsOf(distribution, "vTypes").Index()
            from member in members.GetValueOrDefault(type.Item, [(type.Item, 1)])
            let stated = weights.ElementAtOrDefault(type.Index)
            select (member.Type, stated is null ? member.Weight : distribution.Number("probabilities", stated));
        members[id] = [.. named, .. distribution.Elements("vType").SelectMany(type => members[type.Text("id")])];
        twinned.Add(id);

        var twin = Distribution(TwinIdOf(id), members[id].ConvertAll(one => (TwinIdOf(one.Type), one.Weight)));
        return IsMixed ? [twin, MixOf(id)] : [twin];
    }

    private XElement MixOf(string id)
    {
        var driven = members[id].Select(one => (one.Type, one.Weight * (1 - population.Connected)));
        var automated = members[id].Select(one => (TwinIdOf(one.Type), one.Weight * population.Connected));
        var both = driven.Concat(automated).GroupBy(one => one.Item1, one => one.Item2);
        return Distribution(id + Mixed, [.. both.Select(type => (type.Key, type.Sum()))]);
    }

    private string TwinIdOf(string type) => HasTwin(type) ? type + Population.Automated : type;
}

using System.Globalization;
using System.Xml.Linq;
using CavController.Lab.Traffic;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// Rewrites a scenario's demand for a population. Where some keep their own drivers, each vehicle type gets an
/// automated twin, and the connected vehicles take that.
/// </summary>
/// <param name="end">The scenario's, for flows that have none.</param>
internal sealed class DemandRewriter(Population population, double? end)
{
    private const string Mixed = "-mixed";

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

    private readonly HashSet<string> twinned = [SumoScenario.DefaultType];
    private readonly HashSet<string> mixed = [];

    /// <inheritdoc cref="SumoScenario.TypeUse"/>
    public Dictionary<string, int> TypeUse { get; } = [];

    /// <inheritdoc cref="SumoScenario.LeftOut"/>
    public int LeftOut { get; private set; }

    public bool DefinesDefaultType { get; private set; }

    /// <returns>What takes the place of one element of a file.</returns>
    public IEnumerable<XElement> Rewrite(XElement element)
    {
        var name = element.Name.LocalName;
        if (name is "container" or "containerFlow" || (name is "person" or "personFlow" && !population.HasPedestrians))
        {
            LeftOut++;
            return [];
        }

        if (name is "flow" or "personFlow" && (element.Optional("end") ?? element.Optional("number")) is null)
            element.SetAttributeValue("end", end);

        if (population.HasRealDrives)
            LimitToRealDrives(element);

        var before = new List<XElement>();
        foreach (
            var part in element.DescendantsAndSelf().Where(part => part.Name.LocalName is "vehicle" or "trip" or "flow")
        )
        {
            var type = part.Optional("type") ?? SumoScenario.DefaultType;
            TypeUse[type] = TypeUse.GetValueOrDefault(type) + 1;
            if (!population.IsAllConnected && twinned.Contains(type))
                part.SetAttributeValue("type", TypeFor(part, type, before));
        }

        DefinesDefaultType |= element
            .DescendantsAndSelf("vType")
            .Any(type => type.Optional("id") == SumoScenario.DefaultType);
        if (population.IsAllConnected)
            return [Automate(element)];
        return name is "vType" or "vTypeDistribution" ? [element, TwinOf(element)] : [.. before, element];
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
            type.SetAttributeValue("sigma", 0);
            type.SetAttributeValue("speedDev", 0);
            type.SetAttributeValue("actionStepLength", null);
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

    private XElement TwinOf(XElement types)
    {
        var twin = new XElement(types);
        foreach (
            var part in twin.DescendantsAndSelf().Where(part => part.Name.LocalName is "vType" or "vTypeDistribution")
        )
        {
            if (part.Optional("id") is { } id)
            {
                twinned.Add(id);
                part.SetAttributeValue("id", id + Population.Automated);
            }

            var members = part.Optional("vTypes")?.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (members is not null)
                part.SetAttributeValue("vTypes", string.Join(' ', members.Select(TwinIdOf)));
            if (part.Name == "vType" && part.Optional("vClass") != "bicycle")
                Automate(part);
        }

        return twin;
    }

    private string TwinIdOf(string type) => twinned.Contains(type) ? type + Population.Automated : type;

    /// <param name="before">Takes a distribution that a flow needs, the first time that one does.</param>
    private string TypeFor(XElement demand, string type, List<XElement> before)
    {
        if (demand.Name != "flow" || population.Connected is 0 or 1)
            return population.Connects(demand.Text("id")) ? TwinIdOf(type) : type;

        if (mixed.Add(type))
        {
            var shares = FormattableString.Invariant($"{1 - population.Connected} {population.Connected}");
            before.Add(
                new(
                    "vTypeDistribution",
                    new XAttribute("id", type + Mixed),
                    new XAttribute("vTypes", $"{type} {TwinIdOf(type)}"),
                    new XAttribute("probabilities", shares)
                )
            );
        }

        return type + Mixed;
    }
}

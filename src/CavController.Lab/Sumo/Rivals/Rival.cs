using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>A way to run the studied junctions without CavController.</summary>
/// <param name="Net">It is built when a run first needs it.</param>
internal sealed record Rival(string Control, Lazy<RoadNet> Net)
{
    public string? Phasing { get; init; }

    /// <summary>The signals that do not follow the scenario's plans.</summary>
    public IReadOnlySet<string> Replaced { get; init; } = new HashSet<string>();

    /// <summary>The signals that it has in their place.</summary>
    public IReadOnlyList<string> Signals { get; init; } = [];

    /// <summary>What SUMO runs at those signals, if it runs them.</summary>
    public IReadOnlyList<XElement> Programs { get; init; } = [];

    /// <summary>What switches their lamps, if SUMO does not.</summary>
    public Func<TraciClient, List<MaxPressure>>? Switches { get; init; }

    public string Name => NameOf(Control, Phasing);

    public static string NameOf(string control, string? phasing) => phasing is null ? control : $"{control}, {phasing}";
}

using CavController.Core.Intersections;

namespace CavController.Adapters;

/// <summary>The settings of a process that its wire formats depend on.</summary>
/// <param name="Spat">Null if none is published.</param>
internal sealed record AdapterOptions(bool HasRelay = false, SpatOptions? Spat = null);

/// <param name="Topic">It may hold <see cref="Placeholder"/>.</param>
internal sealed record SpatOptions(string Topic, RoadsideStandard Standard)
{
    public const string Placeholder = "{intersection}";

    /// <summary>Milliseconds between two messages.</summary>
    public const long Period = 100;

    public string TopicOf(string intersection) => Topic.Replace(Placeholder, intersection, StringComparison.Ordinal);
}

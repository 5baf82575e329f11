using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Roadside.Maps;

/// <summary>One intersection as its MAP describes it. Places are metres east and north of its reference point.</summary>
internal sealed record Survey(RoadsideIdentity Identity, string? Name, IReadOnlyList<SurveyedLane> Lanes);

/// <param name="Shape">By the standard, it begins at the junction and leads away from it.</param>
/// <param name="Speed">The limit in metres a second; null if the MAP gives none.</param>
internal sealed record SurveyedLane(
    int Id,
    LaneKind Kind,
    Coordinate[] Shape,
    double? Speed,
    IReadOnlyList<LaneConnection> Connections
)
{
    /// <summary>The MAP says that traffic comes in on it.</summary>
    public bool IsIngress { get; init; }

    /// <summary>The MAP says that traffic leaves on it. A lane may be both, or neither.</summary>
    public bool IsEgress { get; init; }

    /// <summary>Receivers take it to be closed, unless the SPaT says that it is enabled.</summary>
    public bool IsRevocable { get; init; }
}

/// <param name="Group">Its signal group; null if it has none.</param>
/// <param name="IsRemote">The lane is one of another intersection's.</param>
internal sealed record LaneConnection(int To, int? Group, bool IsRemote);

internal enum LaneKind
{
    Vehicle,
    Crosswalk,
    Bicycle,
    Sidewalk,
    Rail,

    /// <summary>Such as a median or a parking lane.</summary>
    Other,
}

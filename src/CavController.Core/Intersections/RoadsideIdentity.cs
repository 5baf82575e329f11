namespace CavController.Core.Intersections;

/// <summary>The two families of messages that roadside units broadcast.</summary>
public enum RoadsideStandard
{
    Etsi,
    J2735,
}

/// <summary>How the intersection is known in its MAP. A SPaT must name it so, or cars cannot match the two.</summary>
public sealed record RoadsideIdentity(int Id)
{
    public const int MaxRevision = 127;
    public const int HighestGroup = 254;
    public const int MaxEnabledLanes = 16;

    /// <summary>The authority within which the id is unique.</summary>
    public int? Region { get; init; }

    public int Revision { get; init; }

    /// <summary>The sender's id, in ETSI's header.</summary>
    public long? Station { get; init; }

    /// <summary>Degrees, of the point from which the paths' metres count.</summary>
    public double? Latitude { get; init; }

    /// <inheritdoc cref="Latitude"/>
    public double? Longitude { get; init; }

    /// <summary>The signal groups that the MAP names, which are those that a SPaT must name. Null if they are the file's.</summary>
    public IReadOnlyList<int>? Groups { get; init; }

    /// <summary>The MAP's revocable lanes that are in use. Null for none.</summary>
    public IReadOnlyList<int>? EnabledLanes { get; init; }

    /// <returns>Null unless the groups' ids are all different numbers that a MAP could have.</returns>
    public static int[]? NumbersOf(IReadOnlyList<SignalGroup> groups)
    {
        int[] numbers = [.. groups.Select(group => byte.TryParse(group.Id, out var id) && id <= HighestGroup ? id : 0)];
        return numbers.Contains(0) || numbers.Distinct().Count() < numbers.Length ? null : numbers;
    }
}

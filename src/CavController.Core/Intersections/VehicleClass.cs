using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>A name for a set of traits, and the priority that goes with it.</summary>
public sealed record VehicleClass(string Id, Traits Traits)
{
    public const int MaxClasses = 16;
    public const int MaxWeight = 1000;

    /// <summary>How many ordinary vehicles its delay counts for.</summary>
    public int Weight { get; init; } = 1;

    /// <summary>It and those ahead of it go before all who have no grant yet.</summary>
    public bool IsEmergency { get; init; }

    /// <summary>The vehicles that may have its priority. A final * stands for any ending.</summary>
    public IReadOnlyList<string> Members { get; init; } = [];

    public bool HasPriority => Weight > 1 || IsEmergency;

    public bool Admits(string vehicle) =>
        Members.Any(member =>
            member.EndsWith('*') ? vehicle.StartsWith(member[..^1], StringComparison.Ordinal) : vehicle == member
        );
}

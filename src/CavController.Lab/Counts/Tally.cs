using System.ComponentModel;

namespace CavController.Lab.Counts;

/// <summary>What one number in a count is of.</summary>
/// <param name="Turn">The bound and the turn, such as NBL. Synchro's diagonal NEL and its sharper NBL2 are turns too.</param>
/// <param name="Class">Null for the usual vehicle.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly record struct Tally(string Turn, string? Class = null)
{
    public override string ToString() => Class is null ? Turn : $"{Turn} ({Class})";
}

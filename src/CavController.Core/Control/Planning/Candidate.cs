using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning;

/// <summary>A waiting trip that may be planned, and the first slot that it may have.</summary>
internal readonly record struct Candidate(Trip Trip, long FirstEntry)
{
    /// <summary>The held vehicles behind it. The plan does not see them, but its delay is theirs too.</summary>
    public int HeldBehind { get; init; }
}

using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning;

/// <summary>A waiting trip that may be planned, and the first slot that it may have.</summary>
internal readonly record struct Candidate(Trip Trip, long FirstEntry)
{
    /// <summary>The vehicles behind it that are kept waiting. The plan does not see them, but its delay is theirs too.</summary>
    public int WaitingBehind { get; init; }
}

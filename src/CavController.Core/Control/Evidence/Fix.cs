namespace CavController.Core.Control.Evidence;

/// <summary>Where a vehicle said that it was, by its own count and its own clock.</summary>
/// <param name="Distance">To the conflict zone; negative inside.</param>
internal readonly record struct Fix(long Seq, long Time, double Distance, double Speed, int Movement)
{
    /// <summary>It comes from the journal, which may have the vehicle further back than it said.</summary>
    public bool IsRecalled { get; init; }

    /// <summary>The metres by which it states that it may be further on.</summary>
    public double PositionError { get; init; }

    /// <summary>One that may be inside counts as inside.</summary>
    public bool IsInside => Distance < PositionError;
}

namespace CavController.Core.Control.Evidence;

/// <summary>Where a vehicle said that it was, by its own count and its own clock.</summary>
/// <param name="Distance">To the conflict zone; negative inside.</param>
internal readonly record struct Fix(long Seq, long Time, double Distance, double Speed, int Movement)
{
    /// <summary>It comes from the journal, which may have the vehicle further back than it said.</summary>
    public bool IsRecalled { get; init; }

    public bool IsInside => Distance < 0;
}

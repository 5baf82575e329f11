using CavController.Core.Control.Robots;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// A run of states that follow from each other, but not from the one that is believed. It may be a second robot of the
/// same name, a queue of old states, or the robot itself after its clock was set.
/// </summary>
internal sealed record RivalRun(Sighted First, Sighted Latest, bool HasJumped)
{
    /// <summary>How much the delays of states that are sent live may differ.</summary>
    private const long Jitter = 250;

    /// <summary>It is more than late mail.</summary>
    public bool IsCurrent { get; init; }

    public Coordinate? Place { get; init; }

    /// <summary>
    /// Its states come as they are dated, over some time. Queued ones come in a burst, and late ones at random.
    /// </summary>
    public bool KeepsTime => Latest.ReceivedAt - First.ReceivedAt >= Limits.Lateness;

    public bool IsContinuedBy(Sighted state)
    {
        var tellsWholeSeconds = IsWholeSecond(Latest.Stamp.Time) && IsWholeSecond(state.Stamp.Time);
        var allowance = tellsWholeSeconds ? Jitter + Milliseconds.PerSecond : Jitter;
        var keepsPace = Math.Abs(DelayOf(state) - DelayOf(Latest)) <= allowance;
        return state.Stamp.Count > Latest.Stamp.Count && (keepsPace || state.Stamp.Time == Latest.Stamp.Time);
    }

    private static bool IsWholeSecond(long time) => time % Milliseconds.PerSecond == 0;

    private static long DelayOf(Sighted state) => state.ReceivedAt - state.Stamp.Time;
}

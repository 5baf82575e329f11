using CavController.Core.Control.Robots;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Core.Control.Evidence;

/// <summary>How a robot's state stands to the last one that was believed, by its count and its time.</summary>
internal enum StateOrder
{
    Next,

    /// <summary>Its count has fallen or leapt, and its time has gone on: a restart, or a second robot of that name.</summary>
    Recounted,

    /// <summary>Its time has fallen and its count has risen: a clock that was set, or a state from before a restart.</summary>
    ClockSetBack,

    /// <summary>Both have fallen: a late state, or a restart that also lost the time.</summary>
    Older,
}

/// <summary>One robot's last believed state, and the run of states since then that tell another story.</summary>
internal sealed class RobotTrail(Stamp? stamp)
{
    /// <summary>No robot's count rises by more between two states that we hear, beside what the time between them explains.</summary>
    private const long LongestLeap = 1000;

    private Stamp? believed = stamp;
    private Sighted? placed;
    private Rival? rival;

    /// <summary>The last position that was believed.</summary>
    public Coordinate? Place => placed?.Place;

    /// <summary>Whether states are coming from a place that the robot cannot have reached.</summary>
    public bool HasRival => rival is { HasJumped: true, IsCurrent: true };

    public StateOrder OrderOf(Sighted state)
    {
        if (believed is not { } last)
            return StateOrder.Next;
        var next = state.Stamp;
        if (next.Count > last.Count && next.Time < last.Time)
            return StateOrder.ClockSetBack;
        if (next.Count > last.Count)
            return next.Count - last.Count > LongestLeap + (Limits.MessagesPerSecond * (next.Time - last.Time) / 1000) ? StateOrder.Recounted : StateOrder.Next;
        if (next.IsBefore(last))
            return StateOrder.Older;
        return next.Count < last.Count || next.Time < last.Time ? StateOrder.Recounted : StateOrder.Next;
    }

    /// <summary>A jump does not become possible by being repeated for long enough.</summary>
    public bool IsJump(Sighted state, StateOrder order, Reach reach)
    {
        if (placed is null || state.Place is null)
            return false;
        var received = state.ReceivedAt - placed.ReceivedAt;
        var stated = state.Stamp.Time - placed.Stamp.Time;
        var elapsed = order is StateOrder.Next or StateOrder.Recounted ? Math.Min(stated, received + Limits.Lateness) : received;
        return state.Place.Distance(placed.Place) > reach.Forward(elapsed) || HasRivalNear(state);
    }

    /// <summary>Whether a state carries on from an earlier jump, more than from the believed position.</summary>
    public bool HasRivalNear(Sighted state) =>
        rival is { HasJumped: true, IsCurrent: true, Place: { } there }
        && state.Place is { } here
        && Place is not null
        && here.Distance(there) < here.Distance(Place);

    public void Believe(Sighted state)
    {
        believed = state.Stamp;
        if (state.Place is not null)
            placed = state;

        // A second robot is still where it was, whatever the first one says. The zone itself belongs to the holder.
        var outlasts = HasRival && state.Where < Whereabouts.AtEdge;
        rival = outlasts ? rival : null;
    }

    /// <summary>Adds a state that does not follow from the believed one.</summary>
    public Rival Challenge(Sighted state, bool isJump)
    {
        var isCurrent = OrderOf(state) != StateOrder.Older;
        if (rival?.IsContinuedBy(state) == true)
            rival = rival with { Latest = state, HasJumped = rival.HasJumped || isJump };
        else if (isCurrent || !HasRival)
            rival = new(state, state, isJump);
        else
            return new(state, state, isJump);
        return rival = rival with { IsCurrent = rival.IsCurrent || isCurrent || rival.KeepsTime, Place = state.Place ?? rival.Place };
    }

    public void ForgetPlace() => (placed, rival) = (null, null);
}

/// <summary>A run of states that follow from each other, but not from the believed one.</summary>
internal sealed record Rival(Sighted First, Sighted Latest, bool HasJumped)
{
    /// <summary>How much the delays of states that are sent live may differ.</summary>
    private const long Jitter = 250;

    /// <summary>It is more than late mail.</summary>
    public bool IsCurrent { get; init; }

    public Coordinate? Place { get; init; }

    /// <summary>Its states come as they are dated, over some time. Queued ones come in a burst, and late ones at random.</summary>
    public bool KeepsTime => Latest.ReceivedAt - First.ReceivedAt >= Limits.Lateness;

    public bool IsContinuedBy(Sighted state) =>
        state.Stamp.Count > Latest.Stamp.Count && Math.Abs(DelayOf(state) - DelayOf(Latest)) <= Jitter;

    private static long DelayOf(Sighted state) => state.ReceivedAt - state.Stamp.Time;
}

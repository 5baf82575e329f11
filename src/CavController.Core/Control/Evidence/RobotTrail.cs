using CavController.Core.Control.Robots;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Core.Control.Evidence;

/// <summary>How a robot's state stands to the last one that was believed, by its count and its time.</summary>
internal enum StateOrder
{
    Next,

    /// <summary>
    /// Its count has fallen or leapt, and its time has gone on: a restart, or a second robot of that name.
    /// </summary>
    Recounted,

    /// <summary>
    /// Its time has fallen far, or its count has risen meanwhile: a clock that was set, or a state from long ago.
    /// </summary>
    ClockSetBack,

    /// <summary>Both have fallen a little: a late state, or a restart that also lost some time.</summary>
    Older,
}

/// <summary>One robot's last believed state, and the run of states since then that tell another story.</summary>
internal sealed class RobotTrail(Stamp? stamp)
{
    /// <summary>
    /// What a robot's count may rise by between two states that we hear, however little time has passed.
    /// </summary>
    private const long LongestLeap = 100;

    /// <summary>And by how much more for each second.</summary>
    private const long StatesPerSecond = 20;

    private Stamp? believed = stamp;
    private Sighted? placed;
    private RivalRun? rival;

    /// <summary>
    /// The least that its states have taken, by its clock and ours. It dates a state that was held up on its way.
    /// </summary>
    private long leastDelay = long.MaxValue;
    private long placedAt;

    /// <summary>The last position that was believed.</summary>
    public Coordinate? Place => placed?.Place;

    /// <summary>Whether states are coming from a place that the robot cannot have reached.</summary>
    public bool HasRival => rival is { HasJumped: true, IsCurrent: true };

    public StateOrder OrderOf(Sighted state)
    {
        if (believed is not { } last)
            return StateOrder.Next;
        var next = state.Stamp;
        if (next.IsBefore(last))
            return StateOrder.Older;
        if (next.Time < last.Time)
            return StateOrder.ClockSetBack;
        var mostCounted = LongestLeap + (StatesPerSecond * (next.Time - last.Time) / Milliseconds.PerSecond);
        return next.Count < last.Count || next.Count - last.Count > mostCounted
            ? StateOrder.Recounted
            : StateOrder.Next;
    }

    public bool HasCountFallen(Sighted state) => state.Stamp.Count < believed?.Count;

    /// <summary>A jump does not become possible by being repeated for long enough.</summary>
    public bool IsJump(Sighted state, StateOrder order, Reach reach)
    {
        if (placed is null || state.Place is null)
            return false;

        // Its own clock tells the time between two states best, unless that was stepped: then it tells more than has
        // passed.
        var passed = state.ReceivedAt - placedAt;
        var stated = state.Stamp.Time - placed.Stamp.Time;
        var elapsed = order == StateOrder.Next && stated > 0 ? Math.Min(stated, passed + Limits.Lateness) : passed;
        return state.Place.Distance(placed.Place) > reach.Forward(elapsed) || HasRivalNear(state);
    }

    /// <summary>Whether a state carries on from an earlier jump, more than from the believed position.</summary>
    public bool HasRivalNear(Sighted state) =>
        rival is { HasJumped: true, IsCurrent: true, Place: { } there }
        && state.Place is { } here
        && Place is not null
        && here.Distance(there) < here.Distance(Place);

    public void Believe(Sighted state, StateOrder order)
    {
        var delay = state.ReceivedAt - state.Stamp.Time;
        var clockRunsOn = order == StateOrder.Next && state.Stamp.Time > believed?.Time;
        leastDelay = clockRunsOn ? Math.Min(leastDelay, delay) : delay;
        believed = state.Stamp;
        if (state.Place is not null)
        {
            placed = state;
            placedAt = state.Stamp.Time + leastDelay;
        }

        // A second robot is still where it was, whatever the first one says. But one state alone was a bad fix.
        var outlasts = HasRival && rival!.Latest != rival.First && state.Where < Whereabouts.AtEdge;
        rival = outlasts ? rival : null;
    }

    /// <summary>Adds a state that does not follow from the believed one.</summary>
    public RivalRun Challenge(Sighted state, bool isJump)
    {
        var isCurrent = OrderOf(state) != StateOrder.Older;
        if (rival?.IsContinuedBy(state) == true)
            rival = rival with { Latest = state, HasJumped = rival.HasJumped || isJump };
        else if (isCurrent || !HasRival)
            rival = new(state, state, isJump);
        else
            return new(state, state, isJump);
        rival = rival with
        {
            IsCurrent = rival.IsCurrent || isCurrent || rival.KeepsTime,
            Place = state.Place ?? rival.Place,
        };
        return rival;
    }

    public void ForgetPlace()
    {
        placed = null;
        rival = null;
    }
}

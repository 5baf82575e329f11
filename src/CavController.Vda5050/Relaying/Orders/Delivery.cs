using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>A dispatch that the robot has yet to confirm. Times are on the monotonic clock.</summary>
/// <param name="version">Of the record that must be stored before it is sent.</param>
/// <param name="before">The robot's last state before it.</param>
internal sealed class Delivery(Dispatch dispatch, long version, RobotReport? before, long madeAt)
{
    /// <summary>A state that comes this long after the last copy, and does not show it, shows that it was lost.</summary>
    public const long LongestWay = 5000;

    private readonly List<string> earlierErrors = [.. before?.Errors.Select(error => error.Json) ?? []];

    public Dispatch Dispatch => dispatch;

    public long Version => version;

    public long MadeAt => madeAt;

    public long? SentAt { get; set; }

    /// <summary>It is no longer repeated. A copy may still be on its way.</summary>
    public bool IsGivenUp { get; set; }

    /// <summary>It is from before our restart, and the robot may have run it and forgotten it since.</summary>
    public bool AwaitsState { get; init; }

    /// <summary>The fleet manager has sent its order again, since we last did.</summary>
    public bool IsRepeated { get; private set; }

    /// <summary>A robot that is not heard is left alone until its next state.</summary>
    public bool IsDue(long now, RobotReport? last)
    {
        if (AwaitsState && last is null && !IsRepeated)
            return false;
        var isListening = now - Math.Max(madeAt, last?.Received.Monotonic ?? madeAt) < LongestWay;
        return SentAt is null || ((isListening || IsRepeated) && now - SentAt >= Cadence.Repeat);
    }

    public void NoteRepeat(Order order) =>
        IsRepeated |= !dispatch.Ids.IsOwn && dispatch.Ids.Fleet.IsSameUpdateAs(order.Ids);

    public void NoteSent(long now) => (SentAt, IsRepeated) = (now, false);

    public bool MayArrive(RobotReport? last) => !IsGivenUp || (SentAt is not null && !IsLostBy(last));

    /// <param name="last">A state that does not show it.</param>
    public bool IsLostBy(RobotReport? last) => last?.Received.Monotonic - SentAt > LongestWay;

    /// <returns>The errors with which a state rejects it, if there are any.</returns>
    public List<RobotError> RejectionsIn(RobotReport report)
    {
        var errors = report.Errors.Where(error => error.IsRejection && error.MayBeAbout(dispatch.Ids.Robot)).ToList();
        var fresh = errors.FindAll(error =>
            errors.Count(same => same.Json == error.Json) > earlierErrors.Count(same => same == error.Json)
        );

        // An error stays in the list, so one that was there before counts only if the robot goes on ignoring us.
        return IsIgnoredBy(report) ? [.. fresh.Union(report.Errors.Where(error => Names(error, report)))] : fresh;
    }

    /// <summary>The robot has spoken long after it should have had the message.</summary>
    public bool IsIgnoredBy(RobotReport? report) =>
        SentAt is not null && report?.Received.Monotonic - madeAt > LongestWay;

    /// <summary>Vendors have error types of their own. One that names an order which the robot does not run rejects it.</summary>
    private bool Names(RobotError error, RobotReport report)
    {
        var ids = dispatch.Ids.Robot;
        var namesOrder = error.References.OrderId == ids.OrderId;
        if (namesOrder && report.Order.OrderId != ids.OrderId)
            return (error.References.UpdateId ?? ids.UpdateId) == ids.UpdateId;
        return error.MayBeAbout(ids) && (error.NamesOneMessage || (namesOrder && error.IsRejection));
    }
}

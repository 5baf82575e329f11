using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Mqtt;

namespace CavController.Adapters;

/// <summary>
/// Stands between fleet managers and their robots, for all intersections of a process. It has no I/O, clock or threads,
/// and is for one thread at a time.
/// </summary>
internal interface IRelay
{
    IReadOnlyList<Subscription> Subscriptions { get; }

    /// <summary>The prefix that a topic lies below, and the robot that it is about. Any thread may ask.</summary>
    (string Prefix, string Robot)? SenderOf(string topic);

    /// <summary>Never throws for a bad payload.</summary>
    /// <returns>What to send at once. It needs nothing to be stored.</returns>
    IReadOnlyList<Message> Receive(Message message, ClockReading now);

    void Receive(ZoneAnswers answers);

    /// <returns>What must take the place of a passed message once the relay is down; null if nothing.</returns>
    Message? WillFor(Message passed, ClockReading now);

    /// <summary>Call it after receiving, and every 0.1 s.</summary>
    RelayOutput Advance(ClockReading now);

    /// <summary>What has changed since the last call. An order is not sent until its record is stored.</summary>
    IReadOnlyList<RelayRecord> TakeRecords();

    /// <param name="areStored">If not, they are among the next that are taken.</param>
    void NoteStored(IReadOnlyList<RelayRecord> records, bool areStored);
}

/// <summary>What one step of an intersection says to robots.</summary>
/// <param name="Time">Of the step, on the monotonic clock.</param>
/// <param name="Watched">See <see cref="Output.WatchedRobots"/>.</param>
/// <param name="Cleared">See <see cref="Output.Cleared"/>.</param>
internal sealed record ZoneAnswers(
    string Intersection,
    long Time,
    IReadOnlyList<Permit> Permits,
    IReadOnlyList<string> Watched,
    IReadOnlyList<string> Cleared
);

/// <summary>All that must be remembered of one robot.</summary>
/// <param name="Json">Null if the robot is forgotten.</param>
internal sealed record RelayRecord(string Robot, long Version, string? Json);

internal sealed class RelayOutput
{
    public List<Message> Messages { get; } = [];

    public List<(string Intersection, Input Input)> Inputs { get; } = [];

    /// <summary>For the log.</summary>
    public List<string> Warnings { get; } = [];
}

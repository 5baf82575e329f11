using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Daemon.Serving;
using CavController.Mqtt;

namespace CavController.Daemon.Recording;

/// <summary>One entry of a recording.</summary>
/// <param name="At">On the wall clock.</param>
internal abstract record Entry(long At);

/// <summary>A place from which the steps can be played again.</summary>
/// <param name="Version">Of the program that wrote it.</param>
/// <param name="Run">Tells one state machine from the next, after a restart or a reload.</param>
/// <param name="Steps">How many that one has taken so far, recorded or not.</param>
/// <param name="State">A checkpoint; empty if none could be made.</param>
internal sealed record Start(long At, string Version, long Run, long Steps, byte[] State) : Entry(At);

/// <summary>A message that the connection has sent by itself, such as the map.</summary>
internal sealed record Aside(long At, Message Message) : Entry(At);

/// <summary>One step: all that the state machine was given, and all that was sent for it.</summary>
internal sealed record Turn(ClockReading Clock) : Entry(Clock.Wall)
{
    public IReadOnlyList<Received> Heard { get; init; } = [];

    /// <summary>The inputs that came from no message, each with its place among all the step's inputs.</summary>
    public IReadOnlyList<(int Place, Input Input)> OwnInputs { get; init; } = [];

    /// <summary>The messages that were dropped unread, and so are not recorded.</summary>
    public long Dropped { get; init; }

    public IReadOnlyList<Solve> Solves { get; init; } = [];

    public bool IsStored { get; init; } = true;

    public Sending Sending { get; init; } = Sending.All;

    public long SentAt { get; init; }

    public IReadOnlyList<Message> Sent { get; init; } = [];

    /// <summary>The answers that went to the relay, which are no messages.</summary>
    public IReadOnlyList<Permit> Relayed { get; init; } = [];

    /// <param name="inputs">Those of the messages are among them, in the messages' order.</param>
    public static IReadOnlyList<(int Place, Input Input)> OwnAmong(List<Input> inputs, IReadOnlyList<Received> heard)
    {
        if (inputs.Count == heard.Sum(message => message.Inputs.Count))
            return [];

        var read = heard.SelectMany(message => message.Inputs).ToHashSet(ReferenceEqualityComparer.Instance);
        return [.. inputs.Index().Where(input => !read.Contains(input.Item))];
    }
}

/// <summary>What the solver gave. It ends by the clock, so it might give another plan the next time.</summary>
/// <param name="Entries">By request.</param>
/// <param name="Fault">Why it gave none, if it failed.</param>
internal sealed record Solve(long[] Entries, string? Fault = null);

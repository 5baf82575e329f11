using System.Text.Json;
using System.Text.Json.Nodes;
using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Scheduling;
using CavController.Daemon.Recording;
using CavController.Daemon.Recording.Checkpoints;
using CavController.Daemon.Relaying;
using CavController.Daemon.Serving;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>A step has not given what was recorded. The message says how.</summary>
internal sealed class DifferenceException(string message) : Exception(message);

/// <summary>Takes a state machine from a checkpoint through the recorded steps, and compares what it sends.</summary>
internal sealed class Replay
{
    private readonly RecordedSolver solver = new();
    private readonly List<IAdapter> adapters;
    private readonly Start start;

    /// <exception cref="InvalidDataException">The checkpoint cannot be used.</exception>
    public Replay(Start start, IReadOnlyList<IWireFormat> formats)
    {
        this.start = start;
        if (start.State.Length == 0)
            throw new InvalidDataException("The controller's state is not in the recording.");

        Controller = CheckpointReader.Read(start.State, new(solver, Solvers.StartBudget));
        var site = Controller.Intersection;
        adapters = [.. formats.Select(format => format.AdapterFor(site, [site], new())).OfType<IAdapter>()];
    }

    public Controller Controller { get; }

    /// <summary>A place from which the next steps can be played.</summary>
    public Start StartAt(long time) => start with { At = time, State = CheckpointWriter.Write(Controller) };

    /// <exception cref="DifferenceException">It is of no further use then.</exception>
    public (List<Input> Inputs, Output Output) Play(Turn turn)
    {
        try
        {
            List<Input> inputs = [.. turn.Heard.SelectMany(InputsOf)];
            foreach (var (place, input) in turn.OwnInputs)
                inputs.Insert(Math.Min(place, inputs.Count), input);

            solver.Solves = new(turn.Solves);
            Controller.Step(turn.Clock, inputs);
            var output = Controller.Release(turn.IsStored);
            Compare(turn, inputs, output);
            return (inputs, output);
        }
        catch (Exception error) when (error is not DifferenceException)
        {
            throw new DifferenceException($"The state machine fails: {error.Message}");
        }
    }

    private static string TextOf(Message message) =>
        $"{Ids.Quote(message.Topic)} {JsonSerializer.Serialize(JsonElement.Parse(message.Payload))}";

    private IEnumerable<Input> InputsOf(Received heard)
    {
        var (message, at, reading) = heard;
        if (reading == Reading.Ignored || adapters.Find(one => one.SenderOf(message) is not null) is not { } adapter)
            return [];
        if (reading == Reading.Usual)
            return adapter.Read(message, at);

        var input = reading == Reading.Late ? adapter.ReadLate(message, at) : adapter.ReadOverRate(message, at);
        return input is null ? [] : [input];
    }

    private void Compare(Turn turn, List<Input> inputs, Output output)
    {
        var answers = adapters
            .SelectMany(adapter => adapter.Write(output, inputs, turn.At, isFresh: turn.Sending == Sending.All))
            .Where(answer => turn.Sending.Allows(answer.Kind));
        var played = DecisionsIn(answers.Select(answer => answer.Message));
        foreach (var (message, decision) in DecisionsIn(turn.Sent))
        {
            var onTopic = played.FindAll(one => one.Message.Topic == message.Topic);
            var same = onTopic.FindIndex(one => JsonNode.DeepEquals(one.Decision, decision));
            if (same < 0)
            {
                var instead = onTopic is [var other, ..] ? TextOf(other.Message) : "nothing there";
                throw new DifferenceException($"It sent {TextOf(message)}, and now sends {instead}.");
            }

            played.Remove(onTopic[same]);
        }

        if (played is [var extra, ..])
            throw new DifferenceException($"It now sends {TextOf(extra.Message)}, which it did not.");
        if (!RelayPort.PermitsIn(output).ToHashSet().SetEquals(turn.Relayed))
            throw new DifferenceException("It now gives the relay other answers.");
    }

    private List<(Message Message, JsonNode Decision)> DecisionsIn(IEnumerable<Message> messages) =>
        [
            .. from message in messages
            from adapter in adapters
            let decision = adapter.DecisionIn(message)
            where decision is not null
            select (message, decision),
        ];

    /// <summary>Gives the plans of the step at hand. The planner checks them as it did then.</summary>
    private sealed class RecordedSolver : ISolver
    {
        public Queue<Solve> Solves { get; set; } = [];

        public Verdict Improve(Problem problem, long[] plan, IBudget budget)
        {
            var solve = Solves.TryDequeue(out var next) ? next : null;
            if (solve?.Fault is { } fault)
                throw new SolverException(fault);
            if (solve?.Entries.Length == plan.Length)
                solve.Entries.CopyTo(plan, 0);
            return default;
        }
    }
}

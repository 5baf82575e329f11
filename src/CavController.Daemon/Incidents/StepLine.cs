using System.Text.Json;
using System.Text.Json.Serialization;
using CavController.Daemon.Recording;
using CavController.Daemon.Serving;

namespace CavController.Daemon.Incidents;

/// <summary>One line of an incident's steps.jsonl: what a step was given beside its messages. What is usual is left out.</summary>
internal sealed record StepLine(long Step, long At, long Monotonic)
{
    /// <summary>Set where the state machine is taken from a checkpoint before this step.</summary>
    public StartLine? Start { get; init; }

    public IReadOnlyList<InputLine>? Inputs { get; init; }

    public long? Dropped { get; init; }

    public IReadOnlyList<Solve>? Plans { get; init; }

    public bool? Stored { get; init; }

    public Sending? Sending { get; init; }

    public JsonElement? Relayed { get; init; }

    public static StepLine Of(long step, Turn turn) =>
        new(step, turn.At, turn.Clock.Monotonic)
        {
            Inputs = turn.OwnInputs.Count == 0 ? null : [.. turn.OwnInputs.Select(InputLine.Of)],
            Dropped = turn.Dropped == 0 ? null : turn.Dropped,
            Plans = turn.Solves.Count == 0 ? null : turn.Solves,
            Stored = turn.IsStored ? null : false,
            Sending = turn.Sending == Serving.Sending.All ? null : turn.Sending,
            Relayed = turn.Relayed.Count == 0 ? null : JsonElement.Parse(RecordedJson.Write(turn.Relayed)),
        };

    public Turn ToTurn(IReadOnlyList<MessageLine> messages) =>
        new(new(At, Monotonic))
        {
            Heard =
            [
                .. from line in messages
                where line.Reading is not null
                select new Received(line.Message, line.At, line.Reading!.Value),
            ],
            OwnInputs =
            [
                .. (Inputs ?? []).Select(own => (own.Place, RecordedJson.ReadInput(own.Kind, own.Value.GetRawText()))),
            ],
            Solves = Plans ?? [],
            IsStored = Stored ?? true,
            Sending = Sending ?? Serving.Sending.All,
            Sent = [.. messages.Where(line => line.Reading is null).Select(line => line.Message)],
            Relayed = Relayed is { } permits ? RecordedJson.ReadPermits(permits.GetRawText()) : [],
        };
}

/// <param name="State">The number in the name of its file.</param>
internal sealed record StartLine(int State, string Version);

internal sealed record InputLine(int Place, string Kind, JsonElement Value)
{
    public static InputLine Of((int Place, Core.Control.Input Input) own)
    {
        var (kind, json) = RecordedJson.Write(own.Input);
        return new(own.Place, kind, JsonElement.Parse(json));
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    UseStringEnumConverter = true
)]
[JsonSerializable(typeof(StepLine))]
internal sealed partial class StepJson : JsonSerializerContext;

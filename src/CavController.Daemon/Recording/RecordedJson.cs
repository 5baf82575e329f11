using System.Text.Json;
using System.Text.Json.Serialization;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using NetTopologySuite.Geometries;

namespace CavController.Daemon.Recording;

/// <summary>The JSON of what a recording holds beside messages. The names of these records and their properties are the format.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    RespectNullableAnnotations = true,
    UseStringEnumConverter = true,
    Converters = [typeof(PointConverter)]
)]
[JsonSerializable(typeof(LinkUp))]
[JsonSerializable(typeof(LinkDown))]
[JsonSerializable(typeof(JournalReplaced))]
[JsonSerializable(typeof(Overloaded))]
[JsonSerializable(typeof(CaughtUp))]
[JsonSerializable(typeof(Unread))]
[JsonSerializable(typeof(Sighted))]
[JsonSerializable(typeof(Hindered))]
[JsonSerializable(typeof(Disconnected))]
[JsonSerializable(typeof(IReadOnlyList<Permit>))]
internal sealed partial class RecordedJson : JsonSerializerContext
{
    private static readonly Type[] OwnInputs =
    [
        typeof(LinkUp),
        typeof(LinkDown),
        typeof(JournalReplaced),
        typeof(Overloaded),
        typeof(CaughtUp),
        typeof(Unread),
        typeof(Sighted),
        typeof(Hindered),
        typeof(Disconnected),
    ];

    public static (string Kind, string Json) Write(Input input)
    {
        // A wire format may have its own kind of these, which the state machine does not tell apart.
        var type = input is Unread ? typeof(Unread) : input.GetType();
        return (type.Name, JsonSerializer.Serialize(input, type, Default));
    }

    /// <exception cref="JsonException">It is no such input.</exception>
    public static Input ReadInput(string kind, string json) =>
        Array.Find(OwnInputs, type => type.Name == kind) is { } type
        && JsonSerializer.Deserialize(json, type, Default) is Input input
            ? input
            : throw new JsonException($"There is no input {Protocol.Ids.Quote(kind)}.");

    public static string Write(IReadOnlyList<Permit> permits) =>
        JsonSerializer.Serialize(permits, Default.IReadOnlyListPermit);

    public static IReadOnlyList<Permit> ReadPermits(string json) =>
        JsonSerializer.Deserialize(json, Default.IReadOnlyListPermit) ?? [];

    /// <summary>As [x, y].</summary>
    internal sealed class PointConverter : JsonConverter<Coordinate>
    {
        public override Coordinate Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var point = JsonElement.ParseValue(ref reader);
            return new(point[0].GetDouble(), point[1].GetDouble());
        }

        public override void Write(Utf8JsonWriter writer, Coordinate value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            writer.WriteNumberValue(value.X);
            writer.WriteNumberValue(value.Y);
            writer.WriteEndArray();
        }
    }
}

using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace CavController.Protocol;

/// <summary>
/// Messages to and from JSON. Reports, which anyone may send, are read by <see cref="ReportReader"/>.
/// </summary>
public static class Payloads
{
    public static byte[] Write<T>(T message) => JsonSerializer.SerializeToUtf8Bytes(message, Shape<T>());

    /// <summary>Null if the payload is not such a message.</summary>
    public static T? Read<T>(ReadOnlySpan<byte> payload)
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize(payload, Shape<T>());
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static JsonTypeInfo<T> Shape<T>() => (JsonTypeInfo<T>)PayloadShapes.Default.Options.GetTypeInfo(typeof(T));
}

internal sealed class LowerCaseNames<T>()
    : JsonStringEnumConverter<T>(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false)
    where T : struct, Enum;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    MaxDepth = Limits.Nesting,
    Converters = [
        typeof(LowerCaseNames<CommandKind>),
        typeof(LowerCaseNames<OrderAction>),
        typeof(LowerCaseNames<ControllerState>),
        typeof(LowerCaseNames<Aspect>),
    ]
)]
[JsonSerializable(typeof(Report))]
[JsonSerializable(typeof(Command))]
[JsonSerializable(typeof(Order))]
[JsonSerializable(typeof(OrderResult))]
[JsonSerializable(typeof(Status))]
[JsonSerializable(typeof(Map))]
[JsonSerializable(typeof(Coming))]
[JsonSerializable(typeof(Room))]
[JsonSerializable(typeof(SignalCommand))]
[JsonSerializable(typeof(SignalState))]
[JsonSerializable(typeof(DetectorReading))]
internal sealed partial class PayloadShapes : JsonSerializerContext;

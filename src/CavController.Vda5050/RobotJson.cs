using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace CavController.Vda5050;

/// <summary>Parses a robot's payload, with the slips that common encoders make.</summary>
internal static partial class RobotJson
{
    private static readonly JsonDocumentOptions Lenient = new() { MaxDepth = 32, AllowTrailingCommas = true };

    /// <summary>Text beyond ASCII stays as it came.</summary>
    private static readonly JsonSerializerOptions Plain = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static byte[] Write(JsonNode message) => JsonSerializer.SerializeToUtf8Bytes(message, Plain);

    /// <summary>Whether an exception is how the JSON library reports a payload that it cannot read or write again.</summary>
    public static bool IsFaultOfPayload(Exception error) =>
        error is JsonException or InvalidOperationException or ArgumentException;

    /// <exception cref="JsonException">It is no JSON object even so.</exception>
    public static JsonDocument Parse(ReadOnlyMemory<byte> payload)
    {
        // A byte order mark in front, and a C string's terminator behind.
        var json = (payload.Span.StartsWith("\uFEFF"u8) ? payload["\uFEFF"u8.Length..] : payload).TrimEnd((byte)0);
        var document = ParseWithNonNumbers(json);
        if (document.RootElement.ValueKind == JsonValueKind.Object)
            return document;
        document.Dispose();
        throw new JsonException("It is not an object.");
    }

    private static JsonDocument ParseWithNonNumbers(ReadOnlyMemory<byte> json)
    {
        try
        {
            return JsonDocument.Parse(json, Lenient);
        }
        catch (JsonException)
        {
            // In quotes, such a value costs its own field only.
            var quoted = TextOrNonNumber()
                .Replace(Encoding.UTF8.GetString(json.Span), found =>
                    found.Value[0] == '"' ? found.Value : $"\"{found.Value}\""
                );
            return JsonDocument.Parse(quoted, Lenient);
        }
    }

    /// <summary>
    /// Python writes NaN and Infinity bare, and C writes nan and inf. Text is matched too, so as to pass over it.
    /// </summary>
    [GeneratedRegex(
        """
            "(?:[^"\\]|\\.)*"|-?(?:NaN|nan|Infinity|inf)
            """,
        RegexOptions.NonBacktracking
    )]
    private static partial Regex TextOrNonNumber();
}

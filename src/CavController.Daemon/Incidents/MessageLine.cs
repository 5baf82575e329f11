using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using CavController.Daemon.Serving;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>One line of an incident's messages.jsonl. The payload is read back to the same effect, however broken it is.</summary>
/// <param name="Step">Null for one that the connection has sent by itself.</param>
/// <param name="Reading">Null for one that was sent.</param>
internal sealed record MessageLine(long At, Message Message, long? Step, Reading? Reading)
{
    private const string Heard = "heard";
    private const string Sent = "sent";
    private const string Text = "text";
    private const string Base64 = "base64";

    public static MessageLine Read(JsonElement line)
    {
        var payload = line.GetProperty("payload");
        var bytes = (payload.ValueKind, Optional("encoding")?.GetString()) switch
        {
            (JsonValueKind.String, Base64) => payload.GetBytesFromBase64(),
            (JsonValueKind.String, _) => Encoding.UTF8.GetBytes(payload.GetString()!),
            _ => Encoding.UTF8.GetBytes(payload.GetRawText()),
        };
        var topic = line.GetProperty("topic").GetString() ?? throw new FormatException("The topic is null.");
        var reading = line.GetProperty("direction").GetString() switch
        {
            Sent => (Reading?)null,
            Heard => Enum.Parse<Reading>(Optional("reading")?.GetString() ?? nameof(Serving.Reading.Usual)),
            _ => throw new FormatException($"The direction is neither {Heard} nor {Sent}."),
        };
        var message = new Message(topic, bytes, Retained: Optional("retained")?.GetBoolean() == true);
        return new(line.GetProperty("at").GetInt64(), message, Optional("step")?.GetInt64(), reading);

        JsonElement? Optional(string name) => line.TryGetProperty(name, out var value) ? value : null;
    }

    public void WriteTo(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteNumber("at", At);
        json.WriteString("topic", Message.Topic);
        WritePayload(json, Message.Payload);
        json.WriteString("direction", Reading is null ? Sent : Heard);
        if (Step is { } step)
            json.WriteNumber("step", step);
        if (Message.Retained)
            json.WriteBoolean("retained", true);
        if (Reading is not (null or Serving.Reading.Usual))
            json.WriteString("reading", Reading.ToString());
        json.WriteEndObject();
    }

    private static void WritePayload(Utf8JsonWriter json, byte[] payload)
    {
        if (!Utf8.IsValid(payload))
        {
            json.WriteBase64String("payload", payload);
            json.WriteString("encoding", Base64);
        }
        else if (IsPlainObject(payload))
        {
            // Valid JSON has line breaks only between its tokens.
            byte[] oneLine = [.. payload];
            oneLine.AsSpan().Replace((byte)'\n', (byte)' ');
            oneLine.AsSpan().Replace((byte)'\r', (byte)' ');
            json.WritePropertyName("payload");
            json.WriteRawValue(oneLine, skipInputValidation: true);
        }
        else
        {
            json.WriteString("payload", payload);
            json.WriteString("encoding", Text);
        }
    }

    /// <summary>Space around it is not read back, which matters only where it made the message too large.</summary>
    private static bool IsPlainObject(byte[] payload)
    {
        if (payload.Length > Limits.PayloadBytes && payload is not [(byte)'{', .., (byte)'}'])
            return false;
        try
        {
            using var document = JsonDocument.Parse(payload, new() { MaxDepth = 2 * Limits.Nesting });
            return document.RootElement.ValueKind == JsonValueKind.Object
                && !payload.AsSpan().StartsWith(Encoding.UTF8.Preamble);
        }
        catch (JsonException)
        {
            return false;
        }
    }
}

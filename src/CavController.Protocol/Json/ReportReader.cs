using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Unicode;

namespace CavController.Protocol;

/// <summary>
/// Reads what a vehicle sent. It never throws: any payload is a report or a rejection that names the cause.
/// </summary>
public sealed class ReportReader
{
    /// <summary>The greatest integer that every JSON reader keeps exactly.</summary>
    private const long GreatestInteger = (1L << 53) - 1;

    private const double Farthest = 1e6;
    private const double SlowestCrossing = 0.05;

    private static readonly JsonDocumentOptions Strict = new()
    {
        MaxDepth = Limits.Nesting,
        AllowDuplicateProperties = false,
    };

    private readonly JsonElement root;
    private Rejection? firstFault;

    private ReportReader(JsonElement root) => this.root = root;

    private static ReadOnlySpan<byte> ByteOrderMark => "\uFEFF"u8;

    public static bool TryRead(
        ReportKind kind,
        ReadOnlyMemory<byte> payload,
        [NotNullWhen(true)] out Report? report,
        [NotNullWhen(false)] out Rejection? rejection
    )
    {
        (report, rejection) = Read(kind, payload);
        return report is not null;
    }

    private static (Report?, Rejection?) Read(ReportKind kind, ReadOnlyMemory<byte> payload)
    {
        if (payload.Length > Limits.PayloadBytes)
        {
            return (
                null,
                new(Reasons.TooLarge, $"The payload has {payload.Length} bytes; the limit is {Limits.PayloadBytes}.")
            );
        }
        if (!Utf8.IsValid(payload.Span))
            return (null, new(Reasons.Malformed, "The payload is not UTF-8."));
        try
        {
            using var document = JsonDocument.Parse(
                payload.Span.StartsWith(ByteOrderMark) ? payload[ByteOrderMark.Length..] : payload,
                Strict
            );
            return document.RootElement.ValueKind == JsonValueKind.Object
                ? new ReportReader(document.RootElement).Read(kind)
                : (null, new(Reasons.Malformed, "The payload is not a JSON object."));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The second is how the JSON reader reports half a surrogate pair.
            var place = (error as JsonException)?.BytePositionInLine is { } column
                ? $" (at byte {column + 1} of its line)"
                : "";
            return (
                null,
                new(
                    Reasons.Malformed,
                    $"The payload is not JSON with unique keys, nested {Limits.Nesting} deep at most{place}."
                )
            );
        }
    }

    private (Report?, Rejection?) Read(ReportKind kind)
    {
        var trip = Id("trip", required: true, mayBeNumber: false);
        var seq = Integer("seq", required: true);
        var time = Integer("time", required: true);
        var report = new Report(kind, trip ?? "", seq ?? 0, time ?? 0) { SentAt = Integer("sentAt", required: false) };
        if (kind == ReportKind.Entry || (kind == ReportKind.Cancel && StatesPlace()))
        {
            report = report with
            {
                Movement = Id("movement", required: true, mayBeNumber: true),
                Distance = Number("distance", -Farthest, Farthest),
            };
        }

        if (kind == ReportKind.Exit)
            report = report with { EnteredAt = InstantOrNone("enteredAt") };
        if (kind == ReportKind.Cancel)
            report = report with { Reason = CodeOrNone("reason") };
        if (kind == ReportKind.Entry)
        {
            report = report with
            {
                Speed = Number("speed", 0, Limits.Speed),
                Class = Id("class", required: false, mayBeNumber: true),
                Traits = ReadTraits(),
                Ready = Flag("ready"),
                UnconnectedAhead = Distances("unconnectedAhead"),
            };
        }

        return firstFault is null
            ? (report, null)
            : (
                null,
                Rejection.Of(report, firstFault.Reason, firstFault.Detail) with
                {
                    Trip = trip,
                    Seq = seq,
                    Time = time,
                }
            );
    }

    private Traits ReadTraits()
    {
        if (StatesOnlyUsualFields())
            return Traits.None;

        var traits = Traits.ReadAll(field => Number(field.Name, field.Least, field.Most)) with
        {
            Timed = Flag("timed"),
        };
        if (Flag("accelerates") != true)
            return traits;
        return traits with
        {
            Accelerates = true,
            CrossingSpeed = Number("crossingSpeed", SlowestCrossing, Limits.Speed),
        };
    }

    /// <summary>Most entries do, and one pass is quicker than to look for each trait.</summary>
    private bool StatesOnlyUsualFields()
    {
        foreach (var field in root.EnumerateObject())
        {
            var isUsual =
                field.NameEquals("trip"u8)
                || field.NameEquals("seq"u8)
                || field.NameEquals("time"u8)
                || field.NameEquals("movement"u8)
                || field.NameEquals("distance"u8)
                || field.NameEquals("speed"u8)
                || field.NameEquals("sentAt"u8);
            if (!isUsual)
                return false;
        }

        return true;
    }

    /// <summary>A cancel's place is optional, so one that cannot be read counts as not given.</summary>
    private bool StatesPlace() =>
        Field("movement", required: false) is { ValueKind: JsonValueKind.String or JsonValueKind.Number }
        && Field("distance", required: false) is { ValueKind: JsonValueKind.Number };

    /// <summary>An exit frees the zone, so a fault in an optional field must not have it rejected.</summary>
    private long? InstantOrNone(string name) =>
        Field(name, required: false) is { ValueKind: JsonValueKind.Number } number
        && number.TryGetDouble(out var instant)
        && instant is >= 0 and <= GreatestInteger
            ? (long)Math.Round(instant)
            : null;

    /// <summary>Nor must a cancel be.</summary>
    private string? CodeOrNone(string name)
    {
        try
        {
            var code = Field(name, required: false)?.GetString();
            return code is not null && Ids.Fault(code) is null ? code : null;
        }
        catch (InvalidOperationException)
        {
            // It is no text, or not valid Unicode.
            return null;
        }
    }

    private JsonElement? Field(string name, bool required)
    {
        if (root.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null)
            return value;
        return required ? Fault<JsonElement?>(Reasons.Malformed, $"The field {name} is missing.") : null;
    }

    private string? Id(string name, bool required, bool mayBeNumber) =>
        Field(name, required) switch
        {
            null => null,
            { ValueKind: JsonValueKind.String } text => Checked(name, text.GetString()!),
            { ValueKind: JsonValueKind.Number } number when mayBeNumber => Checked(name, number.GetRawText()),
            _ => Fault<string>(Reasons.Malformed, $"The field {name} must be text."),
        };

    private string? Checked(string name, string id) =>
        Ids.Fault(id) is { } fault ? Fault<string>(Reasons.BadId, $"The field {name} {fault}.") : id;

    /// <summary>
    /// Any other value is ignored, since a vehicle of 0.1.0 may use the name for something of its own.
    /// </summary>
    private bool? Flag(string name) =>
        Field(name, required: false) is { ValueKind: JsonValueKind.True or JsonValueKind.False } flag
            ? flag.GetBoolean()
            : null;

    private List<double>? Distances(string name)
    {
        if (Field(name, required: false) is not { ValueKind: JsonValueKind.Array } list)
            return null;

        if (list.GetArrayLength() <= Limits.UnconnectedAhead && list.EnumerateArray().All(IsDistance))
            return [.. list.EnumerateArray().Select(item => item.GetDouble())];

        return Fault<List<double>>(
            Reasons.BadValue,
            $"The field {name} must list up to {Limits.UnconnectedAhead} distances, none of them negative."
        );

        static bool IsDistance(JsonElement item) =>
            item.ValueKind == JsonValueKind.Number && item.TryGetDouble(out var value) && value is >= 0 and <= Farthest;
    }

    private long? Integer(string name, bool required) =>
        Number(name, 0, GreatestInteger, required) switch
        {
            null => null,
            var value when double.IsInteger(value.Value) => (long)value,
            _ => Fault<long?>(
                Reasons.Malformed,
                $"The field {name} must be a whole number; instants are Unix milliseconds."
            ),
        };

    private double? Number(string name, double least, double most, bool required = false) =>
        Field(name, required) switch
        {
            null => null,
            { ValueKind: not JsonValueKind.Number } => Fault<double?>(
                Reasons.Malformed,
                $"The field {name} must be a number."
            ),
            { } number when number.TryGetDouble(out var value) && value >= least && value <= most => value,
            _ => Fault<double?>(
                Reasons.BadValue,
                FormattableString.Invariant($"The field {name} must lie between {least} and {most}.")
            ),
        };

    private T? Fault<T>(string reason, string detail)
    {
        firstFault ??= new(reason, detail);
        return default;
    }
}

using System.Text.Json;
using CavController.Protocol;
using CavController.Vehicle;
using static System.FormattableString;

namespace CavController.Commands.Drive;

internal enum Turn
{
    Straight,
    Left,
    Right,
    Back,
}

/// <param name="Heading">Degrees clockwise from north.</param>
/// <param name="Turn">Null only if the line names its movement.</param>
internal sealed record Coordinates(double Latitude, double Longitude, double Heading, Turn? Turn);

/// <summary>One line from the vehicle: what it has measured, and where it is if it knows.</summary>
internal sealed record DriveLine(Measurement Measured)
{
    public const int MaxBytes = Limits.PayloadBytes;

    /// <summary>A speed sensor at rest may read so far below zero.</summary>
    private const double SpeedNoise = 0.5;

    private const double HardestAcceleration = 50;
    private const double Farthest = 1e6;
    private const double LatestTime = 1L << 53;

    public string? Intersection { get; private init; }

    public string? Movement { get; private init; }

    public double? Distance { get; private init; }

    public Coordinates? Coordinates { get; private init; }

    /// <summary>It has turned away, and will not cross the intersection that it was approaching.</summary>
    public bool IsAway { get; private init; }

    /// <param name="time">Its time, if it has one, even if the line is bad.</param>
    /// <exception cref="FormatException">With the cause.</exception>
    public static DriveLine Parse(ReadOnlyMemory<byte> text, out double? time)
    {
        time = null;
        if (text.Length > MaxBytes)
            throw new FormatException($"The line is longer than {MaxBytes} bytes.");
        try
        {
            var options = new JsonDocumentOptions { MaxDepth = Limits.Nesting, AllowDuplicateProperties = false };
            using var document = JsonDocument.Parse(text.Span.StartsWith("\uFEFF"u8) ? text[3..] : text, options);
            if (document.RootElement.ValueKind != JsonValueKind.Object)
                throw new FormatException("The line is not a JSON object.");
            time = Required(document.RootElement, "time", 0, LatestTime);
            return Read(document.RootElement, (long)Math.Round(time.Value));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The second is how the JSON reader reports text that is not UTF-8.
            throw new FormatException("The line is not one JSON object with unique keys, in UTF-8.");
        }
    }

    private static DriveLine Read(JsonElement root, long time)
    {
        var measured = new Measurement(time, Math.Max(0, Required(root, "speed", -SpeedNoise, Limits.Speed)))
        {
            Acceleration = Number(root, "acceleration", -HardestAcceleration, HardestAcceleration),
        };
        var line = new DriveLine(measured)
        {
            Intersection = Id(root, "intersection"),
            Movement = Id(root, "movement"),
            Distance = Number(root, "distance", -Farthest, Farthest),
            IsAway = Field(root, "away") is { ValueKind: JsonValueKind.True },
        };
        if (line is { Distance: not null, Movement: null })
            throw new FormatException("The field movement is missing. A distance needs it.");
        if (line.Distance is not null)
            return line;

        if ((Field(root, "latitude") ?? Field(root, "longitude")) is null)
            return line.Movement is null ? line : throw new FormatException("The field distance is missing.");
        return line with
        {
            Coordinates = new(
                Required(root, "latitude", -90, 90),
                Required(root, "longitude", -180, 180),
                Required(root, "heading", -360, 360),
                line.Movement is null ? TurnIn(root) : null
            ),
        };
    }

    private static Turn TurnIn(JsonElement root) =>
        Id(root, "turn") switch
        {
            "left" => Turn.Left,
            "straight" => Turn.Straight,
            "right" => Turn.Right,
            "back" => Turn.Back,
            _ => throw new FormatException("The field turn must be left, straight, right or back."),
        };

    private static JsonElement? Field(JsonElement root, string name) =>
        root.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private static string? Id(JsonElement root, string name) =>
        Field(root, name) switch
        {
            null => null,
            { ValueKind: JsonValueKind.String } text => text.GetString(),
            { ValueKind: JsonValueKind.Number } number => number.GetRawText(),
            _ => throw new FormatException($"The field {name} must be text."),
        };

    private static double Required(JsonElement root, string name, double least, double most) =>
        Number(root, name, least, most) ?? throw new FormatException($"The field {name} is missing.");

    private static double? Number(JsonElement root, string name, double least, double most) =>
        Field(root, name) switch
        {
            null => null,
            { ValueKind: not JsonValueKind.Number } => throw new FormatException($"The field {name} must be a number."),
            { } number when number.TryGetDouble(out var value) && value >= least && value <= most => value,
            _ => throw new FormatException(Invariant($"The field {name} must lie between {least} and {most}.")),
        };
}

using System.Buffers;
using System.Collections;
using System.Globalization;
using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Geometry;

namespace CavController.Daemon.Recording.Checkpoints;

/// <summary>
/// Writes all that a state machine knows between two steps, so that a replay can begin there. The journal holds far
/// less: only what safety needs. This goes by reflection, so that no new field can be forgotten.
/// </summary>
/// <remarks>
/// The JSON has a list of objects, the controller first, and a list of types with their fields' names. An object is its
/// type's number and then its values. Where a value is another object, it is that one's number.
/// </remarks>
internal sealed class CheckpointWriter
{
    public const string Objects = "objects";
    public const string Types = "types";

    private const int LargestKeptBuffer = 2 << 20;

    /// <summary>To grow one anew for each checkpoint leaves megabytes that only a full collection frees.</summary>
    [ThreadStatic]
    private static ArrayBufferWriter<byte>? buffer;

    private readonly OrderedDictionary<object, int> objects = new(ReferenceEqualityComparer.Instance);
    private readonly OrderedDictionary<Type, Shape> shapes = [];
    private readonly Utf8JsonWriter json;

    private CheckpointWriter(Utf8JsonWriter json) => this.json = json;

    /// <exception cref="NotSupportedException">The state holds a type that has no <see cref="Shape"/>.</exception>
    public static byte[] Write(Controller controller)
    {
        var bytes = buffer ?? new();
        bytes.ResetWrittenCount();
        using (var json = new Utf8JsonWriter(bytes, new() { SkipValidation = true }))
            new CheckpointWriter(json).WriteAll(controller);
        buffer = bytes.Capacity <= LargestKeptBuffer ? bytes : null;
        return bytes.WrittenSpan.ToArray();
    }

    private void WriteAll(Controller controller)
    {
        json.WriteStartObject();
        json.WriteStartArray(Objects);
        NumberOf(controller);

        // The list grows as objects refer to others.
        for (var number = 0; number < objects.Count; number++)
            WriteObject(objects.GetAt(number).Key);
        json.WriteEndArray();

        json.WriteStartArray(Types);
        foreach (var shape in shapes.Values)
        {
            json.WriteStartArray();
            json.WriteStringValue(shape.Type.ToString());
            foreach (var field in shape.Fields)
                json.WriteStringValue(Shape.NameOf(field));
            json.WriteEndArray();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private int NumberOf(object value)
    {
        objects.TryAdd(value, 0, out var number);
        return number;
    }

    private void WriteObject(object value)
    {
        var type = value.GetType();
        if (!shapes.TryGetValue(type, out var shape, out var number))
            shapes.TryAdd(type, shape = Shape.Of(type), out number);

        json.WriteStartArray();
        json.WriteNumberValue(number);
        if (ConstantNameOf(value, shape) is { } name)
        {
            json.WriteStartObject();
            json.WriteString(nameof(Shape.Constants), name);
            json.WriteEndObject();
        }
        else if (shape.Kind == ShapeKind.Items)
        {
            foreach (var item in (IEnumerable)value)
                WriteValue(item);
        }
        else if (value is double[,] table)
        {
            json.WriteNumberValue(table.GetLength(0));
            json.WriteNumberValue(table.GetLength(1));
            foreach (var cell in table)
                WriteValue(cell);
        }
        else if (value is Track track)
        {
            foreach (var points in new[] { track.Approach, track.Path, track.Exit })
                WritePoints(points.SelectMany(point => new[] { point.X, point.Y }));
        }
        else
        {
            foreach (var field in shape.Fields)
                WriteValue(field.GetValue(value));
        }

        json.WriteEndArray();
    }

    private static string? ConstantNameOf(object value, Shape shape)
    {
        foreach (var (name, constant) in shape.Constants)
        {
            if (ReferenceEquals(value, constant))
                return name;
        }

        return null;
    }

    private void WritePoints(IEnumerable<double> coordinates)
    {
        json.WriteStartArray();
        foreach (var coordinate in coordinates)
            json.WriteNumberValue(coordinate);
        json.WriteEndArray();
    }

    private void WriteValue(object? value)
    {
        switch (value)
        {
            case null:
                json.WriteNullValue();
                break;
            case long number:
                json.WriteNumberValue(number);
                break;
            case int number:
                json.WriteNumberValue(number);
                break;
            case bool flag:
                json.WriteBooleanValue(flag);
                break;
            case double number when double.IsFinite(number):
                json.WriteNumberValue(number);
                break;
            case string text:
                json.WriteStringValue(text);
                break;
            case double or ulong or Enum:
                json.WriteStringValue(Convert.ToString(value, CultureInfo.InvariantCulture));
                break;
            case ValueType:
                WriteObject(value);
                break;
            default:
                json.WriteNumberValue(NumberOf(value));
                break;
        }
    }
}

using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Geometry;
using CavController.Core.Scheduling;
using NetTopologySuite.Geometries;

namespace CavController.Daemon.Recording.Checkpoints;

/// <summary>
/// Makes a state machine from what <see cref="CheckpointWriter"/> wrote. Fields go by name: one that the code has lost
/// is passed over, and one that it has gained stays zero or null.
/// </summary>
internal sealed class CheckpointReader
{
    private readonly (Shape Shape, FieldInfo?[] Fields)[] types;
    private readonly JsonElement[] written;
    private readonly object[] objects;

    private CheckpointReader(JsonElement root, Planner planner)
    {
        types = [.. root.GetProperty(CheckpointWriter.Types).EnumerateArray().Select(ReadType)];
        written = [.. root.GetProperty(CheckpointWriter.Objects).EnumerateArray()];
        objects = Array.ConvertAll(written, one => Create(one, planner));
    }

    /// <exception cref="InvalidDataException">It is damaged, or of a version whose state machine is another.</exception>
    public static Controller Read(byte[] checkpoint, Planner planner)
    {
        try
        {
            using var document = JsonDocument.Parse(checkpoint);
            return new CheckpointReader(document.RootElement, planner).FillAll();
        }
        catch (Exception error) when (error is not InvalidDataException)
        {
            throw new InvalidDataException(error.GetBaseException().Message, error);
        }
    }

    private static (Shape, FieldInfo?[]) ReadType(JsonElement names)
    {
        var name = names[0].GetString()!;
        var shape = Shape.Of(Shape.TypeNamed(name) ?? throw new InvalidDataException($"There is no {name}."));
        var byName = shape.Fields.ToDictionary(Shape.NameOf);
        FieldInfo?[] fields = [.. ValuesOf(names).Select(field => byName.GetValueOrDefault(field.GetString()!))];

        var nullability = new NullabilityInfoContext();
        foreach (var gained in shape.Fields.Except(fields).Select(field => field!))
        {
            if (!gained.FieldType.IsValueType && nullability.Create(gained).ReadState != NullabilityState.Nullable)
                throw new InvalidDataException($"It lacks {Shape.NameOf(gained)}.");
        }

        return (shape, fields);
    }

    private static IEnumerable<JsonElement> ValuesOf(JsonElement written) => written.EnumerateArray().Skip(1);

    private static string? ConstantNameOf(JsonElement written) =>
        ValuesOf(written).FirstOrDefault() is { ValueKind: JsonValueKind.Object } constant
            ? constant.GetProperty(nameof(Shape.Constants)).GetString()
            : null;

    private static Coordinate[] PointsOf(JsonElement coordinates) =>
        [
            .. coordinates
                .EnumerateArray()
                .Chunk(2)
                .Select(pair => new Coordinate(pair[0].GetDouble(), pair[1].GetDouble())),
        ];

    private Shape ShapeOf(JsonElement one) => types[one[0].GetInt32()].Shape;

    private object Create(JsonElement one, Planner planner)
    {
        var shape = ShapeOf(one);
        if (ConstantNameOf(one) is { } name)
            return shape.Constants.Single(constant => constant.Name == name).Value!;

        return shape.Kind switch
        {
            ShapeKind.Planner => planner,
            ShapeKind.Track => new Track(PointsOf(one[1]), PointsOf(one[2]), PointsOf(one[3])),
            ShapeKind.Table => TableOf(one),
            ShapeKind.Items when shape.Type.IsArray => Array.CreateInstance(shape.ItemType, one.GetArrayLength() - 1),
            ShapeKind.Items => Activator.CreateInstance(shape.Type)!,
            _ => RuntimeHelpers.GetUninitializedObject(shape.Type),
        };
    }

    private double[,] TableOf(JsonElement one)
    {
        var (rows, columns) = (one[1].GetInt32(), one[2].GetInt32());
        double[] cells = [.. ValuesOf(one).Skip(2).Select(cell => (double)ValueOf(cell, typeof(double))!)];
        if ((long)rows * columns != cells.Length)
            throw new InvalidDataException("A table lacks cells.");

        var table = new double[rows, columns];
        Buffer.BlockCopy(cells, 0, table, 0, Buffer.ByteLength(cells));
        return table;
    }

    /// <summary>Collections come last, since a key must be whole before it is hashed.</summary>
    private Controller FillAll()
    {
        var toFill = written.Zip(objects).Where(pair => ConstantNameOf(pair.First) is null).ToList();
        foreach (var (one, target) in toFill.Where(pair => ShapeOf(pair.First).Kind == ShapeKind.Fields))
            FillFields(one, target);
        foreach (var (one, target) in toFill.Where(pair => ShapeOf(pair.First).Kind == ShapeKind.Items))
            FillItems(one, target);
        return (Controller)objects[0];
    }

    private object FillFields(JsonElement one, object target)
    {
        var (shape, fields) = types[one[0].GetInt32()];
        foreach (var (field, value) in fields.Zip(ValuesOf(one)))
            field?.SetValue(target, ValueOf(value, field.FieldType));
        foreach (var cache in shape.Caches)
            cache.SetValue(target, Activator.CreateInstance(cache.FieldType));
        return target;
    }

    private void FillItems(JsonElement one, object target)
    {
        var itemType = ShapeOf(one).ItemType;
        var add = target.GetType().GetMethod(nameof(Queue<>.Enqueue))
            ?? typeof(ICollection<>).MakeGenericType(itemType).GetMethod(nameof(ICollection<>.Add))!;
        foreach (var (place, item) in ValuesOf(one).Select(value => ValueOf(value, itemType)).Index())
        {
            if (target is Array array)
                array.SetValue(item, place);
            else
                add.Invoke(target, [item]);
        }
    }

    private object? ValueOf(JsonElement value, Type declared)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        return value.ValueKind switch
        {
            JsonValueKind.Null => null,
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            JsonValueKind.Array => FillFields(value, RuntimeHelpers.GetUninitializedObject(ShapeOf(value).Type)),
            JsonValueKind.Number when !type.IsValueType => objects[value.GetInt32()],
            JsonValueKind.String when type.IsEnum => Enum.Parse(type, value.GetString()!),
            _ => Convert.ChangeType(value.ToString(), type, CultureInfo.InvariantCulture),
        };
    }
}

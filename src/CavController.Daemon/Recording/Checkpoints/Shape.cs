using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using CavController.Core.Control;
using CavController.Core.Geometry;
using CavController.Core.Scheduling;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Daemon.Recording.Checkpoints;

internal enum ShapeKind
{
    Fields,
    Items,

    /// <summary>An array of two dimensions: its lengths, and then its items.</summary>
    Table,

    /// <summary>It is built anew from its points, since all else in it follows from those.</summary>
    Track,

    /// <summary>It reads the time, so a replay brings its own.</summary>
    Planner,
}

/// <summary>How a checkpoint holds the values of one type. Only the state machine's own types, and collections, have one.</summary>
internal sealed class Shape
{
    private const BindingFlags Declared = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<Type, Shape> Known = [];
    private static readonly Assembly[] Ours = [typeof(Controller).Assembly, typeof(Report).Assembly];

    private static readonly Type[] Collections =
    [
        typeof(List<>),
        typeof(Queue<>),
        typeof(HashSet<>),
        typeof(SortedSet<>),
        typeof(Dictionary<,>),
        typeof(SortedDictionary<,>),
        typeof(OrderedDictionary<,>),
    ];

    private static readonly Type[] PlainData =
    [
        typeof(object),
        typeof(Coordinate),
        typeof(KeyValuePair<,>),
        typeof(ValueTuple<,>),
        typeof(ValueTuple<,,>),
        typeof(ValueTuple<,,,>),
    ];

    private static readonly Type[] Others =
    [
        typeof(bool),
        typeof(int),
        typeof(long),
        typeof(ulong),
        typeof(double),
        typeof(string),
        typeof(Nullable<>),
        typeof(IReadOnlyList<>),
    ];

    private Shape(Type type)
    {
        var definition = type.IsGenericType ? type.GetGenericTypeDefinition() : type;
        var isCompilersList = type.Name.StartsWith('<') && type.IsAssignableTo(typeof(IEnumerable));
        Type = type;
        if (type.IsSZArray || isCompilersList || Collections.Contains(definition))
        {
            Kind = ShapeKind.Items;
            ItemType = type.GetInterface(typeof(IEnumerable<>).Name)!.GenericTypeArguments[0];
            Type = isCompilersList ? ItemType.MakeArrayType() : type;
        }
        else if (type == typeof(double[,]))
        {
            Kind = ShapeKind.Table;
        }
        else if (type == typeof(Track) || type == typeof(Planner))
        {
            Kind = type == typeof(Track) ? ShapeKind.Track : ShapeKind.Planner;
        }
        else if (PlainData.Contains(definition) || (IsOurs(type) && !type.IsAssignableTo(typeof(Delegate))))
        {
            var fields = FieldsOf(type).ToLookup(field => field.IsDefined(typeof(NonSerializedAttribute)));
            Fields = [.. fields[false]];
            Caches = [.. fields[true].Where(field => field.FieldType.IsAssignableTo(typeof(IEnumerable)))];
            Constants = [.. ConstantsOf(type)];
        }
        else
        {
            throw new NotSupportedException($"A checkpoint cannot hold a {type}.");
        }
    }

    /// <summary>What it is read back as.</summary>
    public Type Type { get; }

    public ShapeKind Kind { get; }

    public Type ItemType { get; } = typeof(object);

    public FieldInfo[] Fields { get; } = [];

    /// <summary>Its collections that are marked as not serialized, and are read back empty. Any other such field is read back as null.</summary>
    public FieldInfo[] Caches { get; } = [];

    /// <summary>Its static instances, which the code may compare by reference.</summary>
    public (string Name, object? Value)[] Constants { get; } = [];

    /// <exception cref="NotSupportedException">It has none.</exception>
    public static Shape Of(Type type) => Known.GetOrAdd(type, static type => new(type));

    /// <summary>A file can name no other type than those that a checkpoint may hold.</summary>
    public static Type? TypeNamed(string name) =>
        Type.GetType(name, assemblyResolver: _ => null, typeResolver: (_, part, _) => Resolve(part));

    /// <summary>Base classes may have private fields of the same name.</summary>
    public static string NameOf(FieldInfo field) => $"{field.DeclaringType!.Name}.{field.Name}";

    private static Type? Resolve(string name) =>
        Collections.Concat(PlainData).Concat(Others).FirstOrDefault(type => type.FullName == name)
        ?? Ours.Select(assembly => assembly.GetType(name)).FirstOrDefault(type => type is not null);

    private static bool IsOurs(Type type) => Ours.Contains(type.Assembly) && !type.IsArray;

    private static IEnumerable<FieldInfo> FieldsOf(Type? type) =>
        type is null ? [] : type.GetFields(Declared | BindingFlags.Instance).Concat(FieldsOf(type.BaseType));

    private static IEnumerable<(string, object?)> ConstantsOf(Type type) =>
        from field in type.GetFields(Declared | BindingFlags.Static)
        where field.FieldType == type && !type.IsValueType
        select (field.Name, field.GetValue(null));
}

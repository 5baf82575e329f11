using System.ComponentModel;
using System.Globalization;
using System.Text;
using System.Text.Json;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Lab.Files;

/// <summary>
/// A JSON value that knows its line. Asking for it as the wrong thing records a fault and gives null, so a reader
/// can go on and report everything at once. Comments and trailing commas are allowed.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class JsonItem
{
    private const int Nesting = 16;

    private readonly Faults faults;
    private readonly string place;
    private readonly JsonTokenType type;
    private readonly string text = "";
    private readonly List<JsonItem> children = [];

    private JsonItem(ref Utf8JsonReader reader, string key, Func<long, string> placeOf, Faults faults)
    {
        Key = key;
        this.faults = faults;
        place = placeOf(reader.TokenStartIndex);
        type = reader.TokenType;
        if (type is not (JsonTokenType.StartObject or JsonTokenType.StartArray))
        {
            text = type == JsonTokenType.String ? reader.GetString()! : Encoding.UTF8.GetString(reader.ValueSpan);
            return;
        }

        var keys = new HashSet<string>();
        while (reader.Read() && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray))
        {
            var childKey = type == JsonTokenType.StartObject ? reader.GetString()! : key;
            if (type == JsonTokenType.StartObject)
                reader.Read();
            children.Add(new(ref reader, childKey, placeOf, faults));
            if (type == JsonTokenType.StartObject && !keys.Add(childKey))
                children[^1].Fault($"the key {Ids.Quote(childKey)} is given twice. Keep one.");
        }
    }

    /// <summary>Its own key, or that of the list that holds it.</summary>
    public string Key { get; }

    public string Place => place;

    public bool IsList => type == JsonTokenType.StartArray;

    public bool IsObject => type == JsonTokenType.StartObject;

    public IReadOnlyList<JsonItem> Children => children;

    /// <summary>A string's content, or a number or a literal as it was written; null for JSON's null.</summary>
    public string? Raw => type == JsonTokenType.Null ? null : text;

    public JsonItem? this[string key] => IsObject ? children.Find(child => child.Key == key) : null;

    /// <exception cref="InputException">It is not JSON.</exception>
    public static JsonItem Parse(TextFile file, Faults faults)
    {
        var bytes = Encoding.UTF8.GetBytes(file.Text.ReplaceLineEndings("\n"));
        var counted = 0;
        var line = 1;
        var reader = new Utf8JsonReader(
            bytes,
            new()
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                MaxDepth = Nesting,
            }
        );
        try
        {
            reader.Read();
            var root = new JsonItem(ref reader, "the file", PlaceOf, faults);
            reader.Read();
            return root;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var where = error is JsonException json
                ? $"{file.Name}:{json.LineNumber + 1}"
                : PlaceOf(reader.TokenStartIndex);
            var what = string.IsNullOrWhiteSpace(file.Text)
                ? "the file is empty."
                : "this is not JSON. " + error.Message.Split(" LineNumber:")[0];
            throw new InputException($"{where}: {what}");
        }

        string PlaceOf(long offset)
        {
            line += bytes.AsSpan(counted..(int)offset).Count((byte)'\n');
            counted = (int)offset;
            return $"{file.Name}:{line}";
        }
    }

    public void Fault(string what) => faults.Add(place, what);

    /// <summary>
    /// Checks that this is an object with no other keys. A misspelt key that was ignored could be a safety fault.
    /// </summary>
    public bool HasOnly(params string[] keys)
    {
        if (!IsObject)
            Fault($"{Key} must be written as {{ ... }}, with the keys {string.Join(", ", keys)}.");
        foreach (var child in children.Where(item => IsObject && !keys.Contains(item.Key)))
            child.Fault($"there is no key {Ids.Quote(child.Key)}. {Spelling.Suggest(child.Key, keys)}");
        return IsObject;
    }

    public JsonItem? Required(string key, string example)
    {
        if (this[key] is null)
            Fault($"{key} is missing. Add, for example, \"{key}\": {example}");
        return this[key];
    }

    public IReadOnlyList<JsonItem> List() => IsList ? children : Wrong<IReadOnlyList<JsonItem>>("a list, in [ ]") ?? [];

    public bool? Flag() =>
        type is JsonTokenType.True or JsonTokenType.False ? type == JsonTokenType.True : Wrong<bool?>("true or false");

    public string? Id()
    {
        if (type is not (JsonTokenType.String or JsonTokenType.Number))
            return Wrong<string>("text");
        return Ids.Fault(text) is { } fault ? Wrong<string>($"a name, but this one {fault}") : text;
    }

    public double? Number(double least, double most, string unit)
    {
        double? value = type == JsonTokenType.Number ? double.Parse(text, CultureInfo.InvariantCulture) : null;
        if (value >= least && value <= most)
            return value;
        var expected = Invariant($"a number from {least} to {most} {unit}").TrimEnd();
        return Wrong<double?>(type == JsonTokenType.String ? $"{expected}, without quotes" : expected);
    }

    private T? Wrong<T>(string expected)
    {
        Fault($"{Key} must be {expected}.");
        return default;
    }
}

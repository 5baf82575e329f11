using System.Globalization;
using System.Text.Json;

namespace CavController.Vda5050;

/// <summary>
/// One value of a robot's message, read as robots really write it: 1.0 for 1, a number in quotes, a word in any case.
/// A value that is missing reads as null. So does one that makes no sense, and its field is noted.
/// </summary>
/// <param name="field">The message's top-level field in which it lies.</param>
/// <param name="faults">The field of each value that made no sense, for the whole message.</param>
internal readonly struct LenientValue(JsonElement value, string? field, List<string> faults)
{
    /// <summary>No coordinate, size or speed is larger. It keeps geometry from overflowing.</summary>
    private const double Largest = 1e8;

    /// <summary>The greatest whole number that a double holds exactly.</summary>
    private const double LargestWhole = 1L << 53;

    public JsonElement Json => value;

    public bool IsGiven => value.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    /// <summary>The faults in the whole message so far. A reader compares it before and after a part.</summary>
    public int Faults => faults.Count;

    public LenientValue this[string name]
    {
        get
        {
            if (value.ValueKind == JsonValueKind.Object)
                return new(value.TryGetProperty(name, out var child) ? child : default, field ?? name, faults);
            return new(Unreadable<JsonElement>(), field ?? name, faults);
        }
    }

    public LenientValue Or(LenientValue other) => IsGiven ? this : other;

    /// <summary>Notes it as a fault if it is missing.</summary>
    public LenientValue Required()
    {
        if (!IsGiven)
            Spoil();
        return this;
    }

    public void Spoil() => faults.Add(field ?? "the message");

    public List<LenientValue> Items()
    {
        var items = new List<LenientValue>();
        if (value.ValueKind == JsonValueKind.Array)
        {
            items.Capacity = value.GetArrayLength();
            foreach (var item in value.EnumerateArray())
                items.Add(new LenientValue(item, field, faults).Required());
        }
        else if (IsGiven && value.GetRawText() != "{}")
        {
            // Some encoders cannot tell an empty list from an empty object.
            Spoil();
        }

        return items;
    }

    public string? Text()
    {
        try
        {
            return value.ValueKind switch
            {
                JsonValueKind.String => value.GetString(),
                JsonValueKind.Number => value.GetRawText(),
                _ => Unreadable<string>(),
            };
        }
        catch (InvalidOperationException)
        {
            // Half a surrogate pair, or bytes that are not UTF-8.
            return Unreadable<string>();
        }
    }

    /// <summary>One of the standard's words, in capitals and without underscores: version 2 wrote TEACHIN.</summary>
    public string? Word() => Text()?.Trim().Replace("_", "", StringComparison.Ordinal).ToUpperInvariant();

    public double? Number() => Number(Largest);

    public long? Whole() =>
        Number(LargestWhole) switch
        {
            null => null,
            { } number when double.IsInteger(number) => (long)number,
            _ => Unreadable<long?>(),
        };

    public bool? Flag() =>
        value.ValueKind switch
        {
            JsonValueKind.True => true,
            JsonValueKind.False => false,
            _ => Word() switch
            {
                "TRUE" or "1" => true,
                "FALSE" or "0" => false,
                _ => Unreadable<bool?>(),
            },
        };

    /// <summary>Unix milliseconds. A time without a zone is UTC, as the standard has it.</summary>
    public long? Instant()
    {
        var text = value.ValueKind == JsonValueKind.String ? Text() : null;
        var hasDate = text is [_, _, _, _, '-', ..];
        return
            hasDate
            && DateTimeOffset.TryParse(
                text,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var instant
            )
            ? instant.ToUnixTimeMilliseconds()
            : Unreadable<long?>();
    }

    private double? Number(double largest)
    {
        var isNumber =
            value.ValueKind == JsonValueKind.Number
                ? value.TryGetDouble(out var number)
                : double.TryParse(Text(), NumberStyles.Float, CultureInfo.InvariantCulture, out number);
        return isNumber && Math.Abs(number) <= largest ? number : Unreadable<double?>();
    }

    private T? Unreadable<T>()
    {
        if (IsGiven)
            Spoil();
        return default;
    }
}

using System.Text.Json.Serialization;

namespace CavController.Daemon.Web.History;

/// <summary>Something that an operator should know of afterwards.</summary>
/// <param name="Time">When it last began.</param>
internal sealed record Event(long Id, long Time, Urgency Urgency, string Text)
{
    /// <summary>That of its <see cref="Alarm"/>, if it has one.</summary>
    public string? Key { get; init; }

    /// <summary>Its alarm has not ended.</summary>
    public bool Lasts { get; init; }

    /// <summary>When its alarm ended.</summary>
    public long? Until { get; init; }

    /// <summary>How often it has come before, each time soon after the last.</summary>
    public int Repeats { get; init; }

    public string? By { get; init; }
}

/// <summary>One lane in one minute.</summary>
/// <param name="Delay">Of all the crossed together, in milliseconds.</param>
/// <param name="Queue">The most that stood or crawled.</param>
internal readonly record struct LaneMinute(int Crossed, long Delay, int Queue);

/// <summary>One line of a history's file: an event, or a minute. It replaces an earlier line for the same.</summary>
/// <param name="Minute">Since 1970.</param>
internal sealed record HistoryLine(
    Event? Event = null,
    long? Minute = null,
    Dictionary<string, LaneMinute>? Lanes = null
);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    RespectNullableAnnotations = true
)]
[JsonSerializable(typeof(HistoryLine))]
internal sealed partial class HistoryJson : JsonSerializerContext;

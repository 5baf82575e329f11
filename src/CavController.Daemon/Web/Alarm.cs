using System.Text.Json.Serialization;

namespace CavController.Daemon.Web;

/// <summary>The most urgent first. The history stores these by name.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<Urgency>))]
internal enum Urgency
{
    /// <summary>Somebody should look.</summary>
    Alarm,

    /// <summary>An operator has made it so.</summary>
    Order,

    /// <summary>It ends by itself.</summary>
    Notice,
}

/// <summary>One trouble, with all that an operator needs to know of it.</summary>
/// <param name="Key">Stays the same for as long as the trouble does.</param>
internal sealed record Alarm(string Key, Urgency Urgency, string What, string Where, string Detail, string ToDo)
{
    /// <summary>For a shell, to do what <see cref="ToDo"/> ends with.</summary>
    public string? Command { get; init; }

    /// <summary>Null if it is older than the history.</summary>
    public long? Since { get; init; }

    /// <summary>The operator, in quotes, for an order.</summary>
    public string? By { get; init; }
}

using System.Text.Json.Serialization;

namespace CavController.Protocol;

public enum ReportKind
{
    /// <summary>At this time I was at this distance, and I want to cross.</summary>
    Entry,

    /// <summary>I have left the conflict zone.</summary>
    Exit,

    /// <summary>I will not enter on this trip, and can still stop.</summary>
    Cancel,
}

/// <summary>A message from a vehicle. Instants are Unix milliseconds; the rest is metres and seconds.</summary>
/// <param name="Kind">Carried by the topic.</param>
public sealed record Report([property: JsonIgnore] ReportKind Kind, string Trip, long Seq, long Time)
{
    /// <summary>
    /// An entry must name it. A cancel may, with its distance, so that it cannot be taken for another vehicle's.
    /// </summary>
    public string? Movement { get; init; }

    /// <summary>
    /// To the conflict zone; negative inside it. Without it, the vehicle is at the edge of the control zone.
    /// </summary>
    public double? Distance { get; init; }

    public double? Speed { get; init; }

    /// <summary>One of the map's classes. It stands for the traits that are not given.</summary>
    public string? Class { get; init; }

    [JsonIgnore]
    public Traits Traits { get; init; } = Traits.None;

    public double? Length => Traits.Length;

    public double? Width => Traits.Width;

    public double? MaxSpeed => Traits.MaxSpeed;

    public double? Acceleration => Traits.Acceleration;

    public double? Braking => Traits.Braking;

    public bool? Accelerates => Traits.Accelerates ? true : null;

    public double? CrossingSpeed => Traits.CrossingSpeed;

    public double? ResponseTime => Traits.ResponseTime;

    public double? Jerk => Traits.Jerk;

    public double? TimingError => Traits.TimingError;

    public double? PositionError => Traits.PositionError;

    public bool? Timed => Traits.Timed;

    /// <summary>In an exit: when its front really entered the conflict zone.</summary>
    public long? EnteredAt { get; init; }

    /// <summary>In a cancel: why, as a stable code. The library's are in <see cref="CancelReasons"/>.</summary>
    public string? Reason { get; init; }

    /// <summary>
    /// False if it could not use a grant now, as when its exit is full. It keeps its place, and its lane waits.
    /// </summary>
    public bool? Ready { get; init; }

    /// <summary>
    /// Given only by a vehicle that obeys lamps: the unconnected vehicles between it and the next connected one, each
    /// by its distance to the conflict zone. It looks <see cref="Limits.Sight"/> metres ahead.
    /// </summary>
    public IReadOnlyList<double>? UnconnectedAhead { get; init; }

    /// <summary>
    /// The vehicle's clock as it sent this copy. The answer returns it as <see cref="Command.Echo"/>.
    /// </summary>
    public long? SentAt { get; init; }
}

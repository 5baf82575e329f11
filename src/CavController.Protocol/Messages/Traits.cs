using System.Text.Json.Serialization;

namespace CavController.Protocol;

/// <summary>A vehicle's size and limits, as far as they are stated. Metres and seconds.</summary>
public sealed record Traits(
    double? Length = null,
    double? Width = null,
    double? MaxSpeed = null,
    double? Acceleration = null,
    double? Braking = null
)
{
    /// <summary>
    /// It can wait at a movement's stop line, enter at the speed of its grant, and accelerate across. Only a vehicle
    /// says this of itself.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Accelerates { get; init; }

    /// <summary>The highest speed that it wants to reach as it accelerates across, as when its exit is slow.</summary>
    public double? CrossingSpeed { get; init; }

    /// <inheritdoc cref="DriveTraits.ResponseTime"/>
    public double? ResponseTime { get; init; }

    /// <inheritdoc cref="DriveTraits.Jerk"/>
    public double? Jerk { get; init; }

    /// <inheritdoc cref="DriveTraits.TimingError"/>
    public double? TimingError { get; init; }

    /// <inheritdoc cref="DriveTraits.PositionError"/>
    public double? PositionError { get; init; }

    /// <summary>
    /// With false it keeps no time. Its grant lets it in at any speed up to the movement's, and holds the zone until
    /// its exit.
    /// </summary>
    public bool? Timed { get; init; }

    public static Traits None { get; } = new();

    /// <summary>A car. It states no top speed, so it keeps to its movement's speed through the whole zone.</summary>
    public static Traits Default { get; } = new(Length: 5, Width: 1.8, MaxSpeed: null, Acceleration: 2.6, Braking: 4.5);

    /// <summary>
    /// Each trait's name in messages and files, its range and its unit, in the order of the constructor.
    /// </summary>
    public static IReadOnlyList<(string Name, double Least, double Most, string Unit)> Fields { get; } =
    [
        ("length", 0.05, 100, "metres"),
        ("width", 0.05, 10, "metres"),
        ("maxSpeed", 0.05, Limits.Speed, "metres a second"),
        ("acceleration", 0.05, 20, "m/s2"),
        ("braking", 0.05, 20, "m/s2"),
    ];

    /// <summary>The same for the traits of its drive, in the order of <see cref="DriveTraits"/>.</summary>
    public static IReadOnlyList<(string Name, double Least, double Most, string Unit)> DriveFields { get; } =
    [
        ("responseTime", 0, 5, "seconds"),
        ("jerk", 0.05, 1000, "m/s3"),
        ("timingError", 0, Limits.TimingError, "seconds"),
        ("positionError", 0, 3, "metres"),
    ];

    /// <summary>Reads the <see cref="Fields"/> and the <see cref="DriveFields"/>.</summary>
    public static Traits ReadAll(Func<(string Name, double Least, double Most, string Unit), double?> read) =>
        Read(read) with
        {
            ResponseTime = read(DriveFields[0]),
            Jerk = read(DriveFields[1]),
            TimingError = read(DriveFields[2]),
            PositionError = read(DriveFields[3]),
        };

    public static Traits Read(Func<(string Name, double Least, double Most, string Unit), double?> read) =>
        new(read(Fields[0]), read(Fields[1]), read(Fields[2]), read(Fields[3]), read(Fields[4]));

    /// <summary>These, with what they leave open taken from others.</summary>
    public Traits Over(Traits? others) =>
        others is null || ReferenceEquals(others, None)
            ? this
            : new(
                Length ?? others.Length,
                Width ?? others.Width,
                MaxSpeed ?? others.MaxSpeed,
                Acceleration ?? others.Acceleration,
                Braking ?? others.Braking
            )
            {
                Accelerates = Accelerates || others.Accelerates,
                CrossingSpeed = CrossingSpeed ?? others.CrossingSpeed,
                ResponseTime = ResponseTime ?? others.ResponseTime,
                Jerk = Jerk ?? others.Jerk,
                TimingError = TimingError ?? others.TimingError,
                PositionError = PositionError ?? others.PositionError,
                Timed = Timed ?? others.Timed,
            };
}

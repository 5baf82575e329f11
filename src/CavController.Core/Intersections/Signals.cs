namespace CavController.Core.Intersections;

/// <summary>The lamps and detectors for those who are not connected. Durations are milliseconds.</summary>
public sealed record Signals(IReadOnlyList<SignalGroup> Groups, IReadOnlyList<Detector> Detectors)
{
    public const int MaxGroups = 64;
    public const int MaxDetectors = 256;
    public const int DefaultMinGreen = 5000;
    public const int DefaultAmber = 3000;
    public const int DefaultMinRed = 2000;
    public const int DefaultMaxWait = 60_000;
    public const double DefaultWalkingSpeed = 1.2;

    /// <summary>Every call gets its green within this time.</summary>
    public int MaxWait { get; init; } = DefaultMaxWait;

    /// <summary>Metres a second at which the last person is taken to leave a crosswalk.</summary>
    public double WalkingSpeed { get; init; } = DefaultWalkingSpeed;

    /// <summary>Whether a connected vehicle may cross while its own lamp is red.</summary>
    public bool SlotsOnRed { get; init; } = true;

    /// <summary>The conflicting movements that may have green together.</summary>
    public IReadOnlyList<GiveWay> GiveWays { get; init; } = [];
}

/// <summary>Lamps that always show the same.</summary>
/// <param name="Movements">By index. A movement is in one group at most, apart from one that protects it.</param>
public sealed record SignalGroup(string Id, IReadOnlyList<int> Movements)
{
    public int MinGreen { get; init; } = Signals.DefaultMinGreen;

    public int Amber { get; init; } = Signals.DefaultAmber;

    /// <summary>The shortest red between two greens.</summary>
    public int MinRed { get; init; } = Signals.DefaultMinRed;

    /// <summary>How many vehicles each of its road users counts for in the plan; null for the usual.</summary>
    public int? Weight { get; init; }

    /// <summary>It is called at all times, since its detectors may miss somebody.</summary>
    public bool IsOnRecall { get; init; }

    /// <summary>Those of its movements that it gives an arrow: on its green, they give way to nobody.</summary>
    public IReadOnlyList<int> Protected { get; init; } = [];
}

/// <summary>A loop, a camera's field or a button.</summary>
/// <param name="Group">By index.</param>
public sealed record Detector(string Id, int Group)
{
    /// <summary>Null if it covers all of its group's lanes.</summary>
    public string? Lane { get; init; }

    /// <summary>Metres before the conflict zone. At 0 it is a button, or lies at the stop line.</summary>
    public double Distance { get; init; }

    /// <summary>Metres of lane that it covers, from its distance back. Null for a plain loop.</summary>
    public double? Length { get; init; }

    /// <summary>It covers its group's way across the conflict zone, and calls for no green.</summary>
    public bool IsInZone { get; init; }
}

/// <summary>On green, drivers on one movement give way to those on another. Both are by index.</summary>
public readonly record struct GiveWay(int Movement, int To);

namespace CavController.Protocol;

/// <summary>The protocol's bounds. Durations are milliseconds.</summary>
public static class Limits
{
    public const int PayloadBytes = 16 * 1024;
    public const int Nesting = 16;
    public const int IdLength = 128;
    public const int VehiclesPerIntersection = 2000;
    public const int MessagesPerSecond = 50;

    /// <summary>
    /// Different sets of traits, outside the site's classes, that may be at one intersection at once.
    /// </summary>
    public const int OwnTraits = 96;

    /// <summary>How long a vehicle may take to cross, at its own length and speed.</summary>
    public const int CrossingTime = 120_000;

    /// <summary>How far ahead of the controller's clock a message's instants may lie.</summary>
    public const int ClockSkew = 250;

    /// <summary>How long after its sending a report still counts as heard now: a heartbeat and a repeat.</summary>
    public const int Lateness = Cadence.Heartbeat + Cadence.Repeat;

    /// <summary>How old a report may be.</summary>
    public const int ReportAge = 600_000;

    /// <summary>How old an operator's order may be.</summary>
    public const int OrderAge = 30_000;

    /// <summary>Metres a second that no vehicle reaches.</summary>
    public const int Speed = 100;

    /// <summary>The most seconds by which a vehicle may say that it is early or late.</summary>
    public const int TimingError = 2;

    /// <summary>Seconds. A vehicle that would need a longer lead crosses more slowly.</summary>
    public const int Lead = 20;

    /// <summary>How many zone lengths away a vehicle may report.</summary>
    public const int Zones = 3;

    /// <summary>Metres within which a vehicle that tells of unconnected ones ahead must tell of them all.</summary>
    public const int Sight = 80;

    /// <summary>How many unconnected vehicles one report may tell of.</summary>
    public const int UnconnectedAhead = 32;
}

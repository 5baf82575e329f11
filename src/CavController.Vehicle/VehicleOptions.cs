namespace CavController.Vehicle;

/// <summary>What the library must know of the vehicle.</summary>
public sealed record VehicleOptions
{
    /// <summary>Whether its clock and the controller's follow one source, such as GNSS. If not, round trips must be shorter than 100 ms.</summary>
    public bool HasSharedClock { get; init; }

    /// <summary>How often it asks for its speed.</summary>
    public TimeSpan ControlPeriod { get; init; } = TimeSpan.FromMilliseconds(100);
}

namespace CavController.Vehicle;

/// <summary>What a vehicle has measured of its own motion. It may be noisy. Metres and seconds.</summary>
/// <param name="Time">When it was measured, and its distances too, in Unix milliseconds on the vehicle's clock.</param>
public readonly record struct Measurement(long Time, double Speed)
{
    /// <summary>Null if it is not measured.</summary>
    public double? Acceleration { get; init; }
}

/// <summary>Where a vehicle is meant to be, counted from the time and the place of its last measurement.</summary>
public readonly record struct TrajectoryPoint(double Seconds, double Metres, double Speed);

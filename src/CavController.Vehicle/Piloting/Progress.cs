namespace CavController.Vehicle.Piloting;

/// <summary>How far a vehicle has come on its way to one conflict zone.</summary>
/// <param name="Time">Unix milliseconds.</param>
/// <param name="Distance">From its front to the zone; negative once inside.</param>
internal readonly record struct Progress(long Time, double Distance, double Speed);

/// <summary>A vehicle's state along its own way.</summary>
/// <param name="Place">Metres from where its pilot began.</param>
internal readonly record struct Kinematics(double Place, double Speed, double Acceleration)
{
    /// <summary>At this acceleration. It does not reverse, nor did it before.</summary>
    /// <param name="seconds">Negative to look back.</param>
    public Kinematics After(double seconds)
    {
        var speed = Speed + (Acceleration * seconds);
        if (speed >= 0 || Speed < 0)
            return new(Place + (seconds * (Speed + speed) / 2), speed, Acceleration);

        var secondsMoving = -Speed / Acceleration;
        return new(Place + (secondsMoving * Speed / 2), Speed: 0, Acceleration: 0);
    }
}

using CavController.Core.Policies;
using CavController.Vehicle;

namespace CavController.Lab.Traffic;

/// <summary>A point that moves as the vehicle library tells it to, and keeps a gap to the one ahead.</summary>
public sealed class SimulatedVehicle(Arrival arrival, Crossing crossing, double distance, double gap, double crossingLength)
{
    public Arrival Arrival { get; } = arrival;

    public Crossing Crossing { get; } = crossing;

    /// <summary>The instant up to which it has moved.</summary>
    public long Time { get; private set; } = arrival.Time;

    /// <summary>To the conflict zone; negative once inside.</summary>
    public double Distance { get; private set; } = distance;

    public double Speed { get; private set; } = crossing.Motion.TopSpeed;

    /// <summary>When it really entered the conflict zone.</summary>
    public double? EnteredAt { get; private set; }

    /// <summary>When its first command came.</summary>
    public long? AnsweredAt { get; set; }

    public void Move(long step, SimulatedVehicle? ahead)
    {
        var speed = Crossing.SpeedNow(Time, Distance, Speed);
        if (ahead is { EnteredAt: null })
        {
            var room = Distance - ahead.Distance - (ahead.Speed * (ahead.Time - Time) / 1000) - gap;
            var safe = Math.Sqrt(Math.Max(0, (ahead.Speed * ahead.Speed) + (2 * Crossing.Motion.Braking * room)));
            speed = Math.Min(speed, Math.Max(safe, Speed - (Crossing.Motion.Braking * step / 1000)));
        }

        var distance = Distance - ((Speed + speed) / 2 * step / 1000);
        if (distance <= 0)
            EnteredAt ??= Time + (step * Distance / (Distance - distance));
        (Time, Distance, Speed) = (Time + step, distance, speed);
        if (distance < -crossingLength)
            Crossing.Exit();
    }
}

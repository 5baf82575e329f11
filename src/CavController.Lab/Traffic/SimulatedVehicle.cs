using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Policies;
using CavController.Protocol;
using CavController.Vehicle;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Traffic;

/// <summary>A point that moves as the vehicle library tells it to, and keeps a gap to the one ahead.</summary>
public sealed class SimulatedVehicle
{
    private const double SecondsAcrossWithoutPath = 1;

    private readonly double gap;
    private readonly double crossingLength;

    public SimulatedVehicle(Arrival arrival, Crossing crossing, Map map)
    {
        var movement = crossing.Movement;
        var length = crossing.Traits.Length!.Value;
        Arrival = arrival;
        Crossing = crossing;
        Time = arrival.Time;
        Distance = movement.ZoneLength;
        Speed = crossing.Motion.TopSpeed;
        gap = Math.Min(length, map.Headway * movement.Speed / 2);
        crossingLength = movement.Path is { } path
            ? Track.LengthOf([.. path.Select(point => new Coordinate(point[0], point[1]))]) + length
            : movement.Speed * SecondsAcrossWithoutPath;
    }

    public Arrival Arrival { get; }

    public Crossing Crossing { get; }

    /// <summary>The instant up to which it has moved.</summary>
    public long Time { get; private set; }

    /// <summary>To the conflict zone; negative once inside.</summary>
    public double Distance { get; private set; }

    public double Speed { get; private set; }

    /// <summary>When its first command came.</summary>
    public long? AnsweredAt { get; set; }

    public void Move(long step, SimulatedVehicle? ahead)
    {
        var speed = Crossing.SpeedNow(Time, Distance, Speed);
        if (ahead is { Distance: > 0 })
        {
            var room = Distance - ahead.Distance - (ahead.Speed * (ahead.Time - Time) / Milliseconds.PerSecond) - gap;

            // It allows for the difference in speed only. The paper's headway leaves no room for a leader that might
            // stop dead.
            var safe = Math.Max(0, ahead.Speed + (room > 0 ? Math.Sqrt(Crossing.Motion.Braking * room) : room));
            speed = Math.Min(speed, Math.Max(safe, Speed - (Crossing.Motion.Braking * step / Milliseconds.PerSecond)));
        }

        var distance = Distance - ((Speed + speed) / 2 * step / Milliseconds.PerSecond);
        Time = Time + step;
        Distance = distance;
        Speed = speed;
        if (distance < -crossingLength)
            Crossing.Exit();
    }
}

using System.ComponentModel;
using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Policies;
using CavController.Protocol;
using CavController.Vehicle;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Traffic;

/// <summary>
/// A point that moves as the vehicle library tells it to, and keeps a gap to the one ahead. If its traits state a
/// drive, it has a real one.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SimulatedVehicle
{
    private const double SecondsAcrossWithoutPath = 1;

    private readonly double gap;
    private readonly double crossingLength;
    private readonly SimulatedDrive? drive;

    public SimulatedVehicle(Arrival arrival, Crossing crossing, Map map)
    {
        var movement = crossing.Movement;
        var length = crossing.Traits.Length!.Value;
        Arrival = arrival;
        Crossing = crossing;
        Time = arrival.Time;
        Distance = movement.ZoneLength;
        Speed = crossing.Motion.TopSpeed;
        drive = SimulatedDrive.For(crossing.Traits, SimulatedDrive.SeedOf(arrival.Vehicle, seed: 0));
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
        var seconds = Milliseconds.ToSeconds(step);
        var behind = ahead is { Distance: > 0 } ? SafeBehind(ahead) : double.PositiveInfinity;
        double speed;
        if (drive is null)
        {
            var onFullBrakes = Speed - (Crossing.Motion.Braking * seconds);
            speed = Math.Min(Crossing.SpeedNow(Time, Distance, Speed), Math.Max(behind, onFullBrakes));
        }
        else
        {
            var measured = drive.Measure(Time, Speed);
            var guidance = Crossing.Steer(Time, Distance + drive.PositionError, measured);
            speed = drive.MoveBelow(behind, guidance.Acceleration!.Value, Speed, seconds);
        }

        var distance = Distance - ((Speed + speed) / 2 * step / Milliseconds.PerSecond);
        Time = Time + step;
        Distance = distance;
        Speed = speed;
        if (distance < -crossingLength)
            Crossing.Exit();
    }

    /// <summary>
    /// It allows for the difference in speed only. The paper's headway leaves no room for a leader that might stop dead.
    /// </summary>
    private double SafeBehind(SimulatedVehicle ahead)
    {
        var room = Distance - ahead.Distance - (ahead.Speed * (ahead.Time - Time) / Milliseconds.PerSecond) - gap;
        return Math.Max(0, ahead.Speed + (room > 0 ? Math.Sqrt(Crossing.Motion.Braking * room) : room));
    }
}

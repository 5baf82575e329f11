using CavController.Core;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;

namespace CavController.Commands.Drive;

/// <summary>
/// All that the drive command does, with no I/O, clock or threads: it answers the vehicle's lines, and makes the reports
/// for the controllers.
/// </summary>
/// <param name="intersections">How many maps it waits for.</param>
internal sealed class DriveSession(int intersections, string tripPrefix, VehicleOptions options)
{
    /// <summary>Milliseconds. An older measurement is no basis for a demand.</summary>
    private const long OldestMeasurement = 1000;

    /// <summary>The braking that it asks for until it knows the vehicle's own, in m/s2.</summary>
    private const double AssumedBraking = 3;

    /// <summary>Seconds in which one that has yet to find its lane makes up a difference of speed.</summary>
    private const double Cruising = 2;

    private readonly Journey journey = new(tripPrefix, options);
    private readonly Navigator navigator = new(options);
    private DriveState state = DriveState.Offline;
    private long steeredAt;

    /// <summary>Whether it has nothing more to say to any controller.</summary>
    public bool IsIdle => journey.IsIdle;

    public bool IsConcerned => navigator.Place is not null;

    /// <summary>The crossing that is under way, if one is.</summary>
    public Crossing? Crossing => navigator.Place is { } place ? journey.CrossingAt(place.Map.Id) : null;

    public bool Knows(string intersection) => navigator.Knows(intersection);

    public void Learn(Map map) => navigator.Learn(map);

    public void Receive(string intersection, Command command, long now) => journey.Receive(intersection, command, now);

    /// <param name="now">On a clock that is never stepped.</param>
    /// <param name="wallNow">The same moment on the system's clock, by which lines are dated.</param>
    public DriveAnswer Answer(ReadOnlyMemory<byte> text, long now, long wallNow)
    {
        double? time = null;
        try
        {
            var line = DriveLine.Parse(text, out time);
            return (navigator.Maps < intersections ? Stop() : Steer(line, now, wallNow)) with { Time = time };
        }
        catch (FormatException error)
        {
            return Stop() with { Time = time, Error = error.Message };
        }
    }

    /// <summary>
    /// Hands over the reports that are due. While the vehicle is silent, nobody knows where it is, so only the ends of
    /// trips are repeated.
    /// </summary>
    public void Send(long now, Action<string, Report> send) => journey.Send(now, (intersection, report) =>
        {
            if (report.Kind != ReportKind.Entry || now - steeredAt <= OldestMeasurement)
                send(intersection, report);
        });

    /// <summary>The vehicle has said its last. Its trip is cancelled if it surely stays outside.</summary>
    public void End(long now)
    {
        var isStanding = now - steeredAt <= OldestMeasurement && Crossing?.Pilot.Speed < Driving.Standing;
        if (Crossing is { Situation.IsInside: false } crossing && (crossing.Grant is null || isStanding))
            crossing.TurnAway();
    }

    private DriveAnswer Stop() => new(state, -(navigator.Braking ?? AssumedBraking), Speed: 0) { StopAt = 0 };

    private DriveAnswer Steer(DriveLine line, long now, long wallNow)
    {
        state = state == DriveState.Offline ? DriveState.Free : state;
        var age = wallNow - line.Measured.Time;
        var mayConcern = navigator.Place is not null || line.Distance is not null || line.Coordinates is not null;
        if (mayConcern && age is > OldestMeasurement or < -Limits.ClockSkew)
        {
            throw new FormatException(
                $"The time is {Milliseconds.AsSeconds(Math.Abs(age))} s {(age < 0 ? "ahead of" : "behind")} this "
                    + "machine's clock. It must be when the line was measured, in Unix milliseconds."
            );
        }

        var measured = line.Measured with { Time = now - Math.Max(0, age) };
        navigator.Follow(line with { Measured = measured }, Crossing?.IsCommitted == true);
        steeredAt = now;
        if (navigator.Place is not { } place)
        {
            journey.Steer(now, measured, views: []);
            state = DriveState.Free;
            return new(state, Acceleration: null, Speed: null);
        }

        var wayAcross = PlainView.WayAcrossOf(place.Map, place.Movement);
        var view = new PlainView(place.Map, place.Movement.Id, place.Distance, wayAcross, Surroundings.Empty)
        {
            IsLinedUp = place.IsLinedUp,
        };
        var guidance = journey.Steer(now, measured, [view]);
        if (guidance.Kind == GuidanceKind.OwnWay)
            guidance = AtRoadSpeed(guidance, navigator.MotionAt(place), measured.Speed);

        state = guidance.MayEnter ? DriveState.Granted : DriveState.Asking;
        return new(state, guidance.Acceleration, guidance.Speed)
        {
            MayEnter = guidance.MayEnter,
            StopAt = guidance.StopAt,
            Trajectory = journey.Trajectory(),
            Place = place,
            Reason = Crossing?.Rejection?.Reason ?? Crossing?.ReasonToWait,
        };
    }

    /// <summary>The library gives only limits to one that has yet to find its lane, but a line must have a demand.</summary>
    private static Guidance AtRoadSpeed(Guidance limits, Motion motion, double speed)
    {
        var cruising = Math.Clamp(
            (motion.TopSpeed - speed) / Cruising,
            -motion.ComfortableBraking,
            motion.Acceleration
        );
        return limits with
        {
            Speed = Math.Min(limits.Speed, motion.TopSpeed),
            Acceleration = Math.Min(limits.Acceleration ?? cruising, cruising),
        };
    }
}

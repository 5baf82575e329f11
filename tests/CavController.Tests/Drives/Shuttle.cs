using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.Json.Nodes;
using CavController.Commands.Drive;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Tests.Drives;

/// <summary>A body with a real drive, which knows only the lines of the drive command. Its paths are straight.</summary>
internal sealed class Shuttle
{
    private const double Seconds = Gate.Period / 1000.0;
    private const double GapAtRest = 2.5;
    private const double MetresPerDegree = 111_195;

    /// <summary>Metres past the path at which it is through.</summary>
    private const double Beyond = 40;

    private readonly Map map;
    private readonly Build build;
    private readonly SimulatedDrive drive;
    private readonly List<(long Time, double Distance)> track = [];
    private DriveSession session;
    private int starts;
    private double pushing;

    public Shuttle(string name, Map map, string movement, Build build, long startsAt)
    {
        Name = name;
        this.map = map;
        this.build = build;
        StartsAt = startsAt;
        Movement = map.MovementOf(movement);
        Traits = map.TraitsOf(build.Class, build.Traits);
        drive = build.Drive(Traits, SimulatedDrive.SeedOf(name, build.Seed));
        StartDriveAgain();
        Distance = Movement.ZoneLength;
        Speed = Movement.Speed;
    }

    public string Name { get; }

    public MapMovement Movement { get; }

    public Traits Traits { get; }

    public long StartsAt { get; }

    public Shuttle? Ahead { get; init; }

    public double Distance { get; set; }

    public double Speed { get; set; }

    /// <summary>While it is set, the vehicle gives its drive this demand, whatever it is told.</summary>
    public double? Overruled { get; set; }

    /// <summary>Changes each line before it is sent.</summary>
    public Action<JsonObject>? Tamper { get; set; }

    public DriveAnswer? Answer { get; private set; }

    /// <summary>How often it has changed between throttle and brake.</summary>
    public int Reversals { get; private set; }

    public double? EnteredAt => TimeAt(0);

    /// <summary>Seconds by which it truly missed its last slot; negative if it was early.</summary>
    public double? EntryError { get; private set; }

    public bool IsThrough => Distance < -WayAcross - Beyond && session.IsIdle;

    public double Delay =>
        ((TimeAt(-WayAcross - Beyond)!.Value - StartsAt) / 1000)
        - ((Movement.ZoneLength + WayAcross + Beyond) / Movement.Speed);

    private double WayAcross =>
        double.Hypot(Movement.Path![1][0] - Movement.Path[0][0], Movement.Path[1][1] - Movement.Path[0][1]);

    [MemberNotNull(nameof(session))]
    public void StartDriveAgain()
    {
        var options = new VehicleOptions
        {
            Class = build.Class,
            Traits = build.Traits,
            HasSharedClock = build.HasSharedClock,
        };
        session = new(intersections: 1, $"t{starts++}", options);
        Learn(map);
    }

    public void Learn(Map newest) => session.Learn(Payloads.Read<Map>(Payloads.Write(newest))!);

    public void Receive(Command command, long now) => session.Receive(map.Id, command, now);

    public void Step(long now, Action<Report> send)
    {
        var line = Measure(now);
        Tamper?.Invoke(line);
        Answer = session.Answer(Encoding.UTF8.GetBytes(line.ToJsonString()), now, now);
        session.Send(now, (_, report) => send(report));

        var speed = drive.Move(Overruled ?? Math.Min(Wanted(), Following()), Speed, Seconds);
        speed = speed > 0 ? Math.Max(0, speed + (build.Slope * Seconds)) : 0;
        var before = Distance;
        Distance -= Seconds * (Speed + speed) / 2;
        track.Add((now + Gate.Period, Distance));
        Speed = speed;
        if (before > 0 && Distance <= 0)
        {
            EntryError =
                (now + (Gate.Period * before / (before - Distance)) - session.Crossing?.Grant?.EntryTime) / 1000;
        }

        var acceleration = drive.Acceleration + build.Slope;
        if (Speed > 0 && Math.Abs(acceleration) > 0.2 && acceleration * pushing <= 0)
            (Reversals, pushing) = (Reversals + (pushing == 0 ? 0 : 1), acceleration);
    }

    /// <summary>From when to when its body lies in the other one's lane, if their paths cross.</summary>
    public (double From, double To)? TimesAcross(Shuttle other)
    {
        var axis = AxisOf(Movement);
        if (axis == AxisOf(other.Movement))
            return null;
        var middle = Math.Abs(other.Movement.Path![0][axis] - Movement.Path![0][axis]);
        var half = other.Traits.Width!.Value / 2;
        return TimeAt(half - middle) is { } from
            ? (from, TimeAt(-middle - half - Traits.Length!.Value) ?? double.PositiveInfinity)
            : null;
    }

    private static int AxisOf(MapMovement movement) => movement.Path![0][1] == movement.Path[1][1] ? 0 : 1;

    private double? TimeAt(double distance)
    {
        var after = track.FindIndex(point => point.Distance <= distance);
        if (after < 1)
            return null;
        var (time, before) = track[after - 1];
        return time + (Gate.Period * (before - distance) / (before - track[after].Distance));
    }

    private JsonObject Measure(long now)
    {
        var line = new JsonObject { ["time"] = now, ["speed"] = drive.Measure(now, Speed).Speed };
        var seen = Distance + drive.PositionError;
        if (!build.GoesByCoordinates)
        {
            (line["movement"], line["distance"]) = (Movement.Id, seen);
            return line;
        }

        var (start, end) = (Movement.Path![0], Movement.Path[1]);
        var (east, north) = ((end[0] - start[0]) / WayAcross, (end[1] - start[1]) / WayAcross);
        var shrinking = Math.Cos(double.DegreesToRadians(map.Origin!.Latitude));
        line["latitude"] = map.Origin.Latitude + ((start[1] - (north * seen)) / MetresPerDegree);
        line["longitude"] = map.Origin.Longitude + ((start[0] - (east * seen)) / MetresPerDegree / shrinking);
        line["heading"] = double.RadiansToDegrees(Math.Atan2(east, north));
        line["turn"] = "straight";
        return line;
    }

    private double Wanted()
    {
        if (Answer!.Acceleration is not { } demand)
            return Movement.Speed - Speed - build.Slope;
        return (build.SpeedLoop * (Answer.Speed - Speed)) ?? demand;
    }

    /// <summary>The most that its own car-following allows.</summary>
    private double Following()
    {
        if (Ahead is not { IsThrough: false } ahead)
            return double.PositiveInfinity;
        var gap = Distance - ahead.Distance - ahead.Traits.Length!.Value - GapAtRest;
        var reaction = Traits.Braking!.Value * (0.6 + Traits.ResponseTime!.Value);
        var safe =
            Math.Sqrt(
                Math.Max(0, (reaction * reaction) + (2 * Traits.Braking.Value * gap) + (ahead.Speed * ahead.Speed))
            ) - reaction;
        return ((Math.Max(0, safe) - Speed) / 0.5) - build.Slope;
    }
}

using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Traffic;
using CavController.Vehicle;

namespace CavController.Tests.Simulation;

/// <summary>What a follower sees of a car or a robot.</summary>
internal readonly record struct Leader(
    double Distance,
    double Speed,
    double Length,
    double Braking,
    bool IsFaulty = false
);

/// <summary>A body that the vehicle library drives, with a car-following of its own.</summary>
internal sealed class Car
{
    private const double Step = World.Step / 1000.0;

    /// <summary>How far one that rolls in gets, and how fast.</summary>
    private const double RollsTo = -1;
    private const double RollingSpeed = 3;

    private readonly Intersection intersection;
    private readonly Following following;

    /// <summary>Null for one that states no drive. It outlasts a reboot.</summary>
    private readonly SimulatedDrive? drive;
    private double clearAt;
    private long downUntil;
    private bool rollsIn;
    private bool isBraking;

    public Car(Journey journey, Intersection intersection, Radio radio)
    {
        Journey = journey;
        this.intersection = intersection;
        following = intersection.Following;
        Radio = radio;
        Name = journey.Name;
        IsFaulty = journey.IsTwin;
        Boot(journey.TripPrefix, journey.Movement);
        Distance = intersection.Movements[Movement].ZoneLength;
        Speed = Crossing.Motion.TopSpeed;
        drive = SimulatedDrive.For(Crossing.Traits, journey.DriveSeed);
    }

    public Journey Journey { get; }

    public Radio Radio { get; }

    public string Name { get; set; }

    public string TripPrefix { get; private set; } = "";

    public int Movement { get; private set; }

    public Crossing Crossing { get; private set; } = null!;

    /// <summary>It has been given a fault of its own, so its names may not tell its trips apart.</summary>
    public bool IsFaulty { get; set; }

    /// <summary>
    /// It had to brake for a faulty or obstructed car ahead when it could no longer stop, so it rolls in late.
    /// </summary>
    public bool WasObstructed { get; private set; }

    public double Distance { get; private set; }

    public double Speed { get; private set; }

    public long StalledUntil { get; set; }

    public bool HasVanished { get; set; }

    public bool IsInside => Distance <= 0 && Distance >= clearAt;

    public bool IsGone => HasVanished || Crossing.State == CrossingState.Done;

    /// <summary>Whether it could stop well short of the conflict zone.</summary>
    public bool HasRoom => Distance - Crossing.Motion.SetBack - Crossing.Motion.StoppingDistance(Speed) > 2 + Speed;

    /// <summary>Since it was last before the zone with room to stop, it has not always done as the library said.</summary>
    public bool HasStrayed { get; private set; }

    private double Braking => Crossing.Traits.Braking!.Value;

    public bool KeepsTime => Crossing.Traits.Timed != false;

    public Body AsBody
    {
        get
        {
            var conduct = (KeepsTime, HasStrayed) switch
            {
                (false, _) => Conduct.HoldsZone,
                (_, true) => Conduct.Strays,
                _ => Conduct.KeepsSlot,
            };
            var traits = Crossing.Traits;
            return new($"{this}", conduct, Movement, Distance, traits.Length!.Value, traits.Width!.Value)
            {
                HasSight = !KeepsTime,
            };
        }
    }

    public Leader AsLeader =>
        new(Distance, Speed, Crossing.Traits.Length!.Value, Braking, IsFaulty || WasObstructed || HasStrayed);

    /// <summary>Whether there is room for it to come into the zone.</summary>
    public bool FitsBehind(Leader ahead) =>
        ahead.Distance + ahead.Length + following.Metres < Distance && SafeBehind(ahead) >= Speed;

    /// <summary>It brakes to a halt, and knows nothing when it is back.</summary>
    public void Reboot(long until, string tripPrefix, int movement)
    {
        downUntil = until;
        isBraking = true;
        Boot(tripPrefix, movement);
    }

    /// <summary>It goes past the hold line without a grant, whatever the library says.</summary>
    public void RollIn() => rollsIn = true;

    /// <summary>One that is kept from rolling in gives it up.</summary>
    public void StopRollingIfHeldUp() => rollsIn &= Speed > 0.05;

    /// <summary>Whether it moves without the library's leave.</summary>
    public bool IsRolling(double now) => rollsIn || WasObstructed || isBraking || now < downUntil;

    public bool IsDown(long now) => isBraking || now < downUntil;

    public override string ToString() =>
        Journey.IsTwin ? $"{Name} from {Journey.Start} ms on {Journey.Movement}" : Name;

    /// <returns>The instant at which it entered the conflict zone, if it did in this step.</returns>
    public double? Move(long now, long localNow, Leader? ahead)
    {
        isBraking &= Speed > 0;
        WasObstructed &= Crossing.Grant is not null;
        rollsIn &= Distance > RollsTo;
        var speed = NextSpeed(now, localNow, ahead);
        HasStrayed = (HasStrayed && !HasRoom) || IsRolling(now) || now < StalledUntil;
        var before = Distance;
        var after = Distance - ((Speed + speed) / 2 * Step);
        Distance = after;
        Speed = speed;

        // One that is back beyond the zone has nothing to say to this intersection any more.
        HasVanished |= Distance < clearAt && IsDown(now);
        if (Distance < clearAt)
            Crossing.Exit();
        return before > 0 && after <= 0 ? now + (World.Step * before / (before - after)) : null;
    }

    private double NextSpeed(long now, long localNow, Leader? ahead)
    {
        var measured = drive?.Measure(localNow, Speed) ?? new(localNow, Speed);
        var guidance = IsDown(now)
            ? default
            : Crossing.Steer(localNow, Distance + (drive?.PositionError ?? 0), measured);
        var wanted = drive is null ? guidance.Speed : Speed + ((guidance.Acceleration ?? 0) * Step);
        if (rollsIn)
        {
            var rolling = Math.Min(RollingSpeed, Crossing.Motion.TopSpeed);
            wanted = Math.Max(wanted, Math.Min(rolling, Speed + (Crossing.Motion.Acceleration * Step)));
        }

        var limit = IsDown(now) || now < StalledUntil ? 0 : double.PositiveInfinity;

        // From a stop line, it could run into the tail of one that has entered.
        var seesUpTo = Crossing.Motion.StopLine is null ? 0 : -ahead?.Length;
        if (Distance > 0 && ahead is { } leader && leader.Distance > seesUpTo)
        {
            var isHeldBack = SafeBehind(leader) < Math.Min(wanted, limit);
            WasObstructed |= leader.IsFaulty && Crossing.Grant is not null && !HasRoom && isHeldBack;
            limit = Math.Min(limit, SafeBehind(leader));
        }

        return drive?.MoveBelow(limit, (wanted - Speed) / Step, Speed, Step)
            ?? Math.Max(Math.Min(wanted, limit), Math.Max(0, Speed - (Braking * Step)));
    }

    private void Boot(string tripPrefix, int movement)
    {
        var way = intersection.Movements[movement];
        TripPrefix = tripPrefix;
        Movement = movement;
        Crossing = new(intersection.Map, way.Id, tripPrefix, Journey.Options);
        clearAt = way.Track is { } track
            ? -track.Length - Crossing.Traits.Length!.Value
            : -way.Speed * intersection.CrossingTime / 1000;
    }

    /// <summary>The highest speed from which it can still stop behind the one ahead, whatever that does.</summary>
    private double SafeBehind(Leader ahead)
    {
        var gap = Distance - (Speed * Step) - ahead.Distance - ahead.Length - following.Metres;
        var reaction = Braking * following.Seconds;
        var leaderStops = ahead.Speed * ahead.Speed / (2 * Math.Max(Braking, ahead.Braking));
        return Math.Sqrt(Math.Max(0, (reaction * reaction) + (2 * Braking * (gap + leaderStops)))) - reaction;
    }
}

using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Vehicle;

namespace CavController.Tests.Simulation;

/// <summary>What a follower sees of a car or a robot.</summary>
internal readonly record struct Leader(double Distance, double Speed, double Length, double Braking);

/// <summary>A body that the vehicle library drives, with a car-following of its own.</summary>
internal sealed class Car
{
    private const double Step = World.Step / 1000.0;

    private readonly Following following;
    private readonly double clearAt;

    public Car(Journey journey, Intersection intersection)
    {
        (Journey, following) = (journey, intersection.Following);
        var movement = intersection.Movements[journey.Movement];
        Crossing = new(intersection.Map, movement.Id, "t", journey.Options);
        (Distance, Speed) = (movement.ZoneLength, Crossing.Motion.TopSpeed);
        clearAt = movement.Track is { } track ? -track.Length - Crossing.Traits.Length!.Value : -movement.Speed * intersection.CrossingTime / 1000;
    }

    public Journey Journey { get; }

    public Crossing Crossing { get; }

    public double Distance { get; private set; }

    public double Speed { get; private set; }

    public long StalledUntil { get; set; }

    public long DeafUntil { get; set; }

    public bool HasVanished { get; set; }

    public bool IsInside => Distance <= 0 && Distance >= clearAt;

    public bool IsGone => HasVanished || Crossing.State == CrossingState.Done;

    /// <summary>Whether it could stop well short of the conflict zone.</summary>
    public bool HasRoom => Distance - Crossing.Motion.BrakingDistance(Speed) > 2 + Speed;

    public Leader AsLeader => new(Distance, Speed, Crossing.Traits.Length!.Value, Crossing.Motion.Braking);

    /// <summary>Whether there is room for it to come into the zone.</summary>
    public bool FitsBehind(Leader ahead) => ahead.Distance + ahead.Length + following.Metres < Distance && SafeBehind(ahead) >= Speed;

    /// <returns>The instant at which it entered the conflict zone, if it did in this step.</returns>
    public double? Move(long now, long localNow, Leader? ahead)
    {
        var wanted = Crossing.SpeedNow(localNow, Distance, Speed);
        if (now < StalledUntil)
            wanted = 0;
        if (Distance > 0 && ahead is { Distance: > 0 } leader)
            wanted = Math.Min(wanted, SafeBehind(leader));
        var speed = Math.Max(wanted, Math.Max(0, Speed - (Crossing.Motion.Braking * Step)));
        var (before, after) = (Distance, Distance - ((Speed + speed) / 2 * Step));
        (Distance, Speed) = (after, speed);
        if (Distance < clearAt)
            Crossing.Exit();
        return before > 0 && after <= 0 ? now + (World.Step * before / (before - after)) : null;
    }

    /// <summary>The highest speed from which it can still stop behind the one ahead, whatever that does.</summary>
    private double SafeBehind(Leader ahead)
    {
        var gap = Distance - (Speed * Step) - ahead.Distance - ahead.Length - following.Metres;
        var (braking, reaction) = (Crossing.Motion.Braking, Crossing.Motion.Braking * following.Seconds);
        var leaderStops = ahead.Speed * ahead.Speed / (2 * Math.Max(braking, ahead.Braking));
        return Math.Sqrt(Math.Max(0, (reaction * reaction) + (2 * braking * (gap + leaderStops)))) - reaction;
    }
}

using CavController.Core.Control.Vehicles;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>What follows from a trip's movement and from what its vehicle says of itself.</summary>
/// <param name="Stated">The traits that it stated itself.</param>
/// <param name="Traits">Those, completed by its class's and the site's.</param>
/// <param name="Priority">Its class, if that has a priority and the site grants it to this vehicle.</param>
internal sealed record Profile(
    int MovementIndex,
    Movement Movement,
    string? Class,
    Traits Stated,
    Traits Traits,
    Motion Motion,
    long Lead,
    VehicleClass? Priority
)
{
    /// <summary>
    /// Stated sizes are rounded up in steps of this ratio, so that like vehicles share their geometry.
    /// </summary>
    private const double SizeStep = 1.05;

    /// <summary>Keeps a size that lies exactly on a step from being rounded up to the next.</summary>
    private const double RoundingError = 1e-9;

    public Promise Promise { get; init; } = Traits.Timed == false ? Promise.Path : Promise.PathAndTime;

    /// <summary>A robot does not: it is never let follow another through the zone.</summary>
    public bool DrivesBySight { get; init; } = Traits.Timed == false;

    public WayOfCrossing Crossing => Promise == Promise.PathAndTime ? WayOfCrossing.Of(Motion) : WayOfCrossing.Steady;

    /// <summary>Those of its traits that are about its drive.</summary>
    public Traits DriveTraits =>
        new()
        {
            ResponseTime = Traits.ResponseTime,
            Jerk = Traits.Jerk,
            TimingError = Traits.TimingError,
            PositionError = Traits.PositionError,
            Timed = Traits.Timed,
        };

    public static Profile Of(Intersection intersection, string vehicle, int movement, string? classId, Traits stated)
    {
        var map = intersection.Map;
        var rounded = stated with
        {
            Length = RoundUp(stated.Length, map.Vehicle.Length!.Value),
            Width = RoundUp(stated.Width, map.Vehicle.Width!.Value),
        };
        var traits = map.TraitsOf(classId, rounded);
        var motion = map.MotionOf(map.Movements[movement], traits);
        var priority = intersection.Classes.FirstOrDefault(known =>
            known.Id == classId && known.HasPriority && known.Admits(vehicle)
        );
        return new(movement, intersection.Movements[movement], classId, stated, traits, motion, motion.Lead, priority);
    }

    /// <summary>For a vehicle that says nothing of itself.</summary>
    public static Profile Usual(Intersection intersection, int movement) =>
        Of(intersection, vehicle: "", movement, classId: null, Traits.None);

    /// <summary>A vehicle asks for another crossing speed as its exit changes, and another tolerance as its link does.</summary>
    public bool DiffersOnlyInWishes(Profile other) =>
        Stated != other.Stated
        && (MovementIndex, Class) == (other.MovementIndex, other.Class)
        && Stated with
        {
            CrossingSpeed = other.Stated.CrossingSpeed,
            TimingError = other.Stated.TimingError,
        } == other.Stated;

    public Passage PassageAt(double speed)
    {
        var passage = Passage.Of(MovementIndex, Traits, Motion, speed);
        if (Promise == Promise.PathAndTime)
            return passage;

        // Whoever promises no time waits at the zone's very edge, and starts from rest there.
        var lostInStarting = speed / (2 * Motion.Acceleration);
        return passage with { Lag = lostInStarting, Promise = Promise, DrivesBySight = DrivesBySight };
    }

    /// <summary>A smaller vehicle than the usual one is given the usual room anyway.</summary>
    private static double? RoundUp(double? size, double usual)
    {
        if (size is null)
            return null;
        var steps = Math.Ceiling(Math.Log(size.Value / usual, SizeStep) - RoundingError);
        return usual * Math.Pow(SizeStep, Math.Max(0, steps));
    }
}

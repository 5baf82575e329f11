using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>What follows from a trip's movement and from what its vehicle says of itself.</summary>
/// <param name="Stated">The traits that it stated itself.</param>
/// <param name="Traits">Those, completed by its class's and the site's.</param>
/// <param name="Priority">Its class, if that has a priority and the site grants it to this vehicle.</param>
internal sealed record Profile(int MovementIndex, Movement Movement, string? Class, Traits Stated, Traits Traits, Motion Motion, long Lead, VehicleClass? Priority)
{
    /// <summary>Sizes that vehicles state are rounded up in steps of this ratio, so that like vehicles share their geometry.</summary>
    private const double SizeStep = 1.05;

    public Promise Promise { get; private init; }

    public static Profile Of(Intersection intersection, string vehicle, int movement, string? classId, Traits stated)
    {
        var map = intersection.Map;
        var rounded = stated with { Length = RoundUp(stated.Length, map.Vehicle.Length!.Value), Width = RoundUp(stated.Width, map.Vehicle.Width!.Value) };
        var traits = map.TraitsOf(classId, rounded);
        var motion = map.MotionOf(map.Movements[movement], traits);
        var priority = intersection.Classes.FirstOrDefault(c => c.Id == classId && c.HasPriority && c.Admits(vehicle));
        return new(movement, intersection.Movements[movement], classId, stated, traits, motion, motion.Lead, priority);
    }

    /// <param name="movement">Null if its path is unknown.</param>
    public static Profile OfRobot(Intersection intersection, int? movement)
    {
        var usual = Of(intersection, "", movement ?? 0, classId: null, Traits.None);
        var width = usual.Traits.Width + (2 * (intersection.Zone?.PathTolerance ?? 0));
        return usual with { Traits = usual.Traits with { Width = width }, Promise = movement is null ? Promise.Nothing : Promise.Path };
    }

    /// <remarks>A robot waits at the zone's very edge, and starts from rest there.</remarks>
    public Passage PassageAt(double speed) => Promise == Promise.PathAndTime
        ? Passage.Of(MovementIndex, Traits, Motion, speed)
        : Passage.Of(MovementIndex, Traits, Motion, speed) with { Lag = speed / (2 * Motion.Acceleration), Promise = Promise };

    /// <summary>A smaller vehicle than the usual one is given the usual room anyway.</summary>
    private static double? RoundUp(double? size, double usual) =>
        size is null ? null : usual * Math.Pow(SizeStep, Math.Max(0, Math.Ceiling(Math.Log(size.Value / usual, SizeStep) - 1e-9)));
}

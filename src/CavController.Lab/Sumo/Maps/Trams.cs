using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>What an import takes a tram to be. No map says.</summary>
internal static class Trams
{
    /// <summary>How many cars one counts for in the plan.</summary>
    public const int Weight = 30;

    /// <summary>In m/s2, with passengers who stand.</summary>
    public const double Braking = 1.5;

    /// <summary>Metres.</summary>
    private const int Length = 40;

    public static string Assumption =>
        $"The tracks' clearances are for trams of {Length} m, and each counts for {Weight} cars. Edit them to match the site.";

    /// <summary>The conflict, with the time that the rest of a tram takes to follow where a car would have left.</summary>
    /// <param name="tracks">The movements that are for trams.</param>
    public static Conflict AllowedFor(Conflict conflict, HashSet<int> tracks, List<Movement> movements, Traits car)
    {
        return conflict with
        {
            BAfterA = After(conflict.A, conflict.BAfterA, double.PositiveInfinity),
            AAfterB = After(conflict.B, conflict.AAfterB, double.PositiveInfinity),
            RedClearance = conflict.RedClearance is { } red
                ? (
                    After(conflict.A, red.BAfterA, Clearances.ClearingSpeed),
                    After(conflict.B, red.AAfterB, Clearances.ClearingSpeed)
                )
                : null,
        };

        int After(int first, int clearance, double topSpeed)
        {
            if (!tracks.Contains(first))
                return clearance;
            var seconds = Math.Max(0, Length - car.Length!.Value) / Math.Min(topSpeed, movements[first].RoadSpeed);
            return (int)Math.Min(Intersection.MaxSeparation, clearance + Milliseconds.FromSeconds(seconds));
        }
    }
}

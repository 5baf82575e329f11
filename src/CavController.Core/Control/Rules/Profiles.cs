using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Rules;

/// <summary>Makes a trip's profile from what its vehicle says of itself, and checks that the site can take it.</summary>
internal sealed class Profiles(Intersection intersection, Spacing spacing, Traffic traffic)
{
    /// <summary>By movement. Ended trips are kept for minutes, so those of usual vehicles share their profile.</summary>
    private readonly Profile?[] usual = new Profile?[intersection.Movements.Count];

    public Profile Usual(int movement) => usual[movement] ??= Profile.Of(intersection, "", movement, classId: null, Traits.None);

    /// <param name="known">The trip's profile so far. What a vehicle has once said of itself holds, unless it says otherwise.</param>
    public Profile Of(Reported reported, int movement, Profile? known)
    {
        var classId = reported.Report.Class ?? known?.Class;
        var traits = reported.Report.Traits.Over(known?.Stated);
        if (known is not null && (known.MovementIndex, known.Class, known.Stated) == (movement, classId, traits))
            return known;
        return classId is null && traits == Traits.None
            ? Usual(movement)
            : Profile.Of(intersection, reported.Vehicle, movement, classId, traits);
    }

    /// <returns>Why a new profile is refused; null if it is not.</returns>
    public (string Reason, string Detail)? FaultIn(Profile profile)
    {
        if (profile.Class is { } id && intersection.Classes.Count > 0 && !intersection.Classes.Any(c => c.Id == id))
            return (Reasons.UnknownClass, $"There is no class {Ids.Quote(id)}; the map lists them.");
        if (profile.Stated == Traits.None)
            return null;
        if (spacing.CrossingTime(PassageOf(profile)) > Limits.CrossingTime)
            return (Reasons.BadValue, $"At this length and these limits, the crossing would take more than {Limits.CrossingTime / 1000} s.");

        var withOwnTraits = traffic.Live.Select(trip => trip.Profile!).Append(profile).Where(p => p.Stated != Traits.None);
        if (withOwnTraits.DistinctBy(PassageOf).Count() > Limits.OwnTraits)
            return (Reasons.Full, $"The intersection holds its limit of {Limits.OwnTraits} different sets of traits. Name a class, or try again.");
        return null;
    }

    private static Passage PassageOf(Profile profile) => profile.PassageAt(profile.Motion.CrossingSpeed);
}

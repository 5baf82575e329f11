using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// Makes a trip's profile from what its vehicle says of itself, and checks that the site can take it.
/// </summary>
internal sealed class ProfileBuilder(IntersectionState site, TripRegistry trips, SenderRecords senders)
{
    private readonly Intersection intersection = site.Intersection;

    /// <summary>
    /// By movement. Ended trips are kept for minutes, so those of usual vehicles share their profile.
    /// </summary>
    private readonly Profile?[] usual = new Profile?[site.Intersection.Movements.Count];

    public Profile Usual(int movement) => usual[movement] ??= Profile.Usual(intersection, movement);

    /// <param name="known">
    /// The trip's profile so far. What a vehicle has said of itself holds until it says otherwise.
    /// </param>
    public Profile Of(Reported reported, int movement, Profile? known)
    {
        var classId = reported.Report.Class ?? known?.Class;
        var traits = reported.Report.Traits.Over(known?.Stated);

        // It may have been a twin that said so. One that waits at its hold line would then never be granted.
        if (
            traits.Accelerates
            && !reported.Report.Traits.Accelerates
            && senders.DoubtAbout(reported.Vehicle) is not null
        )
        {
            traits = traits with { Accelerates = false, CrossingSpeed = null };
        }

        if (known is not null && known.MovementIndex == movement && known.Class == classId && known.Stated == traits)
            return known;
        return classId is null && traits == Traits.None
            ? Usual(movement)
            : Profile.Of(intersection, reported.Vehicle, movement, classId, traits);
    }

    /// <returns>Why a new profile is refused; null if it is not.</returns>
    public Cause? FaultIn(Profile profile)
    {
        var classes = intersection.Classes;
        if (profile.Class is { } id && classes.Count > 0 && !classes.Any(known => known.Id == id))
        {
            return new(Reasons.UnknownClass, $"There is no class {Ids.Quote(id)}; the map lists them.");
        }
        if (profile.Stated == Traits.None)
            return null;

        var seconds = Milliseconds.ToSeconds(Limits.CrossingTime);
        if (site.Spacing.CrossingTime(PassageOf(profile)) > Limits.CrossingTime)
        {
            return new(
                Reasons.BadValue,
                $"At this length and these limits, the crossing would take more than {seconds} s."
            );
        }

        if (StatesOwnTraits(profile) && SetsOfTraitsWith(profile) > Limits.OwnTraits)
        {
            return new(
                Reasons.Full,
                $"The intersection holds its limit of {Limits.OwnTraits} different sets of traits. "
                    + "Name a class, or try again."
            );
        }
        return null;
    }

    private int SetsOfTraitsWith(Profile profile) =>
        trips.Live.Select(trip => trip.Profile!).Append(profile).Where(StatesOwnTraits).DistinctBy(PassageOf).Count();

    /// <summary>That it accelerates across does not take a vehicle out of its class.</summary>
    private static bool StatesOwnTraits(Profile profile) =>
        profile.Stated with { Accelerates = false, CrossingSpeed = null } != Traits.None;

    private static Passage PassageOf(Profile profile) => profile.PassageAt(profile.Motion.CrossingSpeed);
}

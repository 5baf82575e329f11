using CavController.Core.Geometry;
using CavController.Core.Intersections;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Where two movements come to meet once a long vehicle takes one of them. A slot knows its vehicle's size. A green does
/// not, so it must allow for the largest that may come. Metres.
/// </summary>
/// <param name="movements">They share their indices with the links.</param>
internal sealed class LongVehicles(IReadOnlyList<RoadLink> links, List<Movement> movements, ImportOptions options)
{
    /// <summary>What two who meet give each other, on lanes that are too narrow for both.</summary>
    private const double Leeway = 0.1;

    /// <summary>One that is no more than this longer than the usual vehicle is a car too.</summary>
    private const double AmongCars = 2;

    /// <summary>Degrees.</summary>
    private const double SharpBend = 45;

    private readonly Clearances geometry = new(movements, options.Following);
    private readonly DesignVehicle usual = DesignVehicle.Of(options.Vehicle);

    public double WidestOfTheRest =>
        options.KnownVehicles.Where(vehicle => !IsLong(vehicle)).Append(usual).Max(vehicle => vehicle.Width);

    /// <summary>Null if none takes any movement.</summary>
    public string? Notice =>
        Enumerable.Range(0, links.Count).Count(movement => BodiesOn(movement).Any(IsLong)) is > 0 and var count
            ? $"Long vehicles may take {count} of its {links.Count} ways. "
                + "Where one would sweep over another way, the two never have green together."
            : null;

    /// <summary>Whether they could touch anywhere from their stop lines on, unless they <see cref="AreLeftToDrivers"/>.</summary>
    public bool Meet(int one, int other) =>
        !AreLeftToDrivers(links[one], links[other]) && FirstMeeting(one, other) is not null;

    /// <summary>Whether one that has driven so far along its path could be in the way of the other.</summary>
    public bool MeetBefore(double place, int one, int other) => FirstMeeting(one, other) < place;

    /// <inheritdoc cref="Clearances.BetweenDrivers"/>
    public int? BetweenDrivers(int first, int second) =>
        PairsOn(first, second).Max(pair => geometry.BetweenDrivers(pair.First, pair.Second));

    /// <summary>
    /// Two from one road can touch only by the swing of a tail, unless they turn into one road side by side. That is left
    /// to the drivers, since a green for each lane alone would double the delay at most junctions.
    /// </summary>
    private static bool AreLeftToDrivers(RoadLink one, RoadLink other) =>
        one.From.Edge == other.From.Edge && !(one.To.Edge == other.To.Edge && one.Bend > SharpBend);

    /// <summary>The bare body: a sweep would add room at its sides.</summary>
    private static Passage PassageOf(int movement, DesignVehicle body) =>
        new(movement, body.Length, (body.Width - Leeway) / (1 + (2 * Sweep.SideRoom)), Speed: 1, Braking: 1);

    private double? FirstMeeting(int one, int other) =>
        PairsOn(other, one)
            .SelectMany(pair => geometry.ContactsOf(pair.First, pair.Second))
            .Min(place => (double?)place.Arrives);

    private IEnumerable<(Passage First, Passage Second)> PairsOn(int first, int second) =>
        from leading in BodiesOn(first)
        from following in BodiesOn(second)
        where IsLong(leading) || IsLong(following)
        select (PassageOf(first, leading), PassageOf(second, following));

    private bool IsLong(DesignVehicle body) => body.Length > usual.Length + AmongCars;

    /// <summary>A long body cuts the corner most, and a short one keeps furthest out.</summary>
    private IEnumerable<DesignVehicle> BodiesOn(int movement)
    {
        var link = links[movement];
        yield return link.IsCycleWay ? DesignVehicle.Bicycle : usual;

        var admitted = options.KnownVehicles.Where(vehicle => IsLong(vehicle) && vehicle.Takes(link)).ToList();
        if (admitted.MaxBy(vehicle => vehicle.Length) is { } longest)
        {
            yield return longest with
            {
                Width = admitted.Max(vehicle => vehicle.Width),
            };
        }
    }
}

using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// The legs that a robot has ahead of it, as far as they are looked at. It stays the same while the robot drives.
/// </summary>
internal sealed class Tour
{
    /// <summary>The most that are looked at. A place's number must fit a byte.</summary>
    public const int MaxLegs = 96;

    /// <param name="legs">The first is only the place from which it sets out.</param>
    /// <param name="itinerary">Null for a robot that is parked.</param>
    public Tour(IReadOnlyList<Leg> legs, Itinerary? itinerary, RelaySite site)
    {
        Legs = [.. legs.Take(MaxLegs)];
        Itinerary = itinerary;
        Lanes = [.. Legs.Select(leg => leg.Traits.Lane?.Lane).OfType<int>()];
        EndsHere = legs.Count <= MaxLegs;
        WayOn = EndsHere ? LegCutter.WayOnFrom(Legs[^1], site) : null;
        foreach (var leg in Legs.Append(WayOn).OfType<Leg>())
        {
            Bounds.ExpandToInclude(leg.SweepBounds);
            Bounds.ExpandToInclude(leg.RestBounds);
        }
    }

    public Leg[] Legs { get; }

    public Itinerary? Itinerary { get; }

    /// <summary>The order ends at its last place.</summary>
    public bool EndsHere { get; }

    /// <summary>The floor that any next order leads over first. Null unless the order ends on a one-way lane.</summary>
    public Leg? WayOn { get; }

    /// <summary>The two-way lanes that it has places on.</summary>
    public HashSet<int> Lanes { get; }

    public Envelope Bounds { get; } = new();

    /// <summary>Null unless its fleet manager may keep its own robots apart.</summary>
    public NodeLocking? Locks { get; init; }

    public int Last => Legs.Length - 1;

    /// <summary>The number for a robot that has finished, and has left on an order that is yet to come.</summary>
    public int Gone => Legs.Length;

    /// <summary>The first place that is at a node, and at or beyond that one.</summary>
    public int HaltFor(long sequence)
    {
        var place = 0;
        while (place < Last && !(Legs[place].IsAtNode && SequenceOf(Legs[place]) >= sequence))
            place++;
        return place;
    }

    /// <summary>That of the node that must be released for a leg.</summary>
    public long SequenceOf(Leg leg) => Itinerary?.Stops[leg.ReleasedStop].Sequence ?? Relaying.Itinerary.Start;
}

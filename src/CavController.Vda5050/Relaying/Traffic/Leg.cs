using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// The floor that a robot sweeps from one point of its way to the next, in metres along its itinerary.
/// </summary>
internal readonly record struct Piece(Footprint Shape, double From, double To, string? Map)
{
    /// <summary>A robot ahead on it stays in sight, whatever its next order is.</summary>
    public bool IsStraight { get; init; }

    /// <summary>A turn where the way doubles back. Beside one that stands, the robot is trusted to reverse.</summary>
    public bool IsAvoidable { get; init; }

    public bool Touches(Piece other) => Shape.Touches(other.Shape) && RelaySite.MayBeOneMap(Map, other.Map);
}

/// <summary>A robot's way to the next place where it can stand: a node, or a place in the queue before one.</summary>
/// <param name="Along">Metres along the itinerary to that place.</param>
/// <param name="Rest">The robot as it stands there.</param>
/// <param name="Sweep">Empty for the place from which it sets out.</param>
internal sealed record Leg(double Along, string? Map, Footprint Rest, IReadOnlyList<Piece> Sweep)
{
    /// <summary>
    /// Counts the itinerary's stops: the one that must be released for the robot to get to the place.
    /// </summary>
    public int ReleasedStop { get; init; }

    /// <summary>The last that it has passed once it is there.</summary>
    public int PassedStop { get; init; }

    /// <summary>
    /// A robot may be sent along it behind another, since its sensors stop it, and it blocks nobody else.
    /// </summary>
    public bool IsQueue { get; init; }

    /// <summary>Those of the way at the place.</summary>
    public WayTraits Traits { get; init; } = new();

    /// <summary>The two-way lanes that it leads into.</summary>
    public IReadOnlyList<LaneDirection> Enters { get; init; } = [];

    /// <summary>The zones that the robot's body is in on the way.</summary>
    public IReadOnlyList<RelayZone> Junctions { get; init; } = [];

    /// <inheritdoc cref="Junctions"/>
    public IReadOnlyList<RelayZone> Aisles { get; init; } = [];

    /// <summary>Where ways meet. A robot stands there only if its order gives it no choice.</summary>
    public bool IsInJunction { get; init; }

    /// <summary>The relay can stop a robot there. In a queue, only the robot ahead does.</summary>
    public bool IsAtNode => ReleasedStop == PassedStop;

    public Coordinate Place => new(Rest.X, Rest.Y);

    public Envelope RestBounds { get; } = Rest.Bounds;

    public Envelope SweepBounds { get; } =
        Sweep.Aggregate(new Envelope(), (all, piece) => all.ExpandedBy(piece.Shape.Bounds));

    /// <summary>What is left of its sweep from so many metres along the itinerary.</summary>
    public IEnumerable<Piece> SweepFrom(double along) =>
        Sweep
            .Where(piece => piece.To >= along)
            .Select(piece => piece with { Shape = piece.Shape.After(along - piece.From) });

    /// <summary>Whether a robot at the end of another leg is in the way.</summary>
    public bool IsBlockedBy(Leg other) => SweepBounds.Intersects(other.RestBounds) && Touches(other.Rest, other.Map);

    public bool Touches(in Footprint body, string? map)
    {
        for (var i = 0; i < Sweep.Count; i++)
        {
            if (!Sweep[i].IsAvoidable && Sweep[i].Shape.Touches(body) && RelaySite.MayBeOneMap(Sweep[i].Map, map))
                return true;
        }

        return false;
    }
}

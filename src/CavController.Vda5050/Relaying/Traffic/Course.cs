using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Where a robot is on its tour, and how far it may drive. Places are numbered as the tour's legs are.
/// </summary>
/// <param name="Body">Where it last was.</param>
internal sealed record Course(string Robot, Tour Tour, Footprint Body, string? Map)
{
    /// <summary>Metres within which a robot has reached a place.</summary>
    private const double Same = 0.05;

    /// <summary>The place at which it will stand once it has driven all that it has been let.</summary>
    public int Released { get; init; }

    /// <summary>Metres along its itinerary, by its last state.</summary>
    public double Progress { get; init; }

    /// <summary>The least that it has come. It may call a node passed before it is there.</summary>
    public double Rear { get; init; }

    /// <summary>The most metres that it may have driven since.</summary>
    public double Unreported { get; init; }

    public bool IsDriving { get; init; }

    /// <inheritdoc cref="Adapters.MakerHabits.FollowsRoundBends"/>
    public bool FollowsRoundBends { get; init; }

    /// <summary>The floor that it may drive over on another order, which it has or may yet get.</summary>
    public IReadOnlyList<Piece> OtherWays { get; init; } = [];

    /// <summary>Since when it has had its order, on the monotonic clock. An older order has the better right.</summary>
    public long Since { get; init; }

    public Coordinate Place => new(Body.X, Body.Y);

    public Piece BodyPiece => new(Body, Rear, Rear, Map);

    public bool IsParked => Tour.Last == 0;

    /// <summary>The last place that it has reached.</summary>
    public int Reached => Math.Min(Released, LastPlaceBefore(Progress + Same));

    public double Remaining => Math.Max(0, Tour.Legs[Released].Along - Progress);

    /// <summary>It may drive on by itself, without another word from the relay.</summary>
    public bool HasWayLeft => Reached < Released;

    /// <summary>The last node that it has passed, and those of its fleet manager's base beyond.</summary>
    public IEnumerable<string?> LockedNodes
    {
        get
        {
            var nodes = Tour.Itinerary?.Stops.Take(Tour.Itinerary.LastOfBase + 1).Skip(1).ToList() ?? [];
            return nodes.Skip(nodes.FindLastIndex(stop => stop.Along <= Progress + Same)).Select(stop => stop.NodeId);
        }
    }

    /// <summary>The legs that it is on, or may drive onto.</summary>
    public IEnumerable<Leg> LegsAhead => Tour.Legs.Take(Released + 1).Skip(LastPlaceBefore(Rear) + 1);

    /// <summary>All the floor that it may be on, now or later.</summary>
    public IEnumerable<Piece> Floor =>
        LegsAhead.SelectMany(leg => leg.SweepFrom(Rear)).Concat(OtherWays).Append(BodyPiece);

    /// <summary>A quick test: if not, none of its floor lies there.</summary>
    public bool MayTouch(Envelope bounds) =>
        OtherWays.Count > 0 || Tour.Bounds.Intersects(bounds) || Body.Bounds.Intersects(bounds);

    /// <summary>
    /// Whether it is sure not to have reached a place on its way yet, at which another robot was last seen.
    /// </summary>
    public bool IsBehind(Course other) => AlongTo(other) is not null;

    /// <summary>Its <see cref="Floor"/>, but only up to where its sensors stop it behind another robot.</summary>
    public IEnumerable<Piece> FloorBefore(Course other)
    {
        if (AlongTo(other) is not { } met)
            return Floor;

        // Bumper to bumper, which is nearer than sensors let it come.
        var stop = met - Body.HalfLength - other.Body.HalfLength - Same;
        var onTheWay =
            from leg in LegsAhead
            from piece in leg.SweepFrom(Rear)
            where Math.Max(Rear, piece.From) <= stop
            select piece with
            {
                Shape = piece.Shape.Before(piece.To - stop),
            };
        return onTheWay.Concat(OtherWays).Append(BodyPiece);
    }

    /// <summary>
    /// Of two robots that are released to one node: whether their states leave it open that it comes first.
    /// </summary>
    public bool MayBeAheadOf(Course other)
    {
        var rest = Tour.Legs[Released];
        var othersRest = other.Tour.Legs[other.Released];
        if (
            IsParked
            || !RelaySite.MayBeOneMap(rest.Map, othersRest.Map)
            || rest.Place.Distance(othersRest.Place) > Same
        )
        {
            return false;
        }

        var winsTie = Remaining == other.Remaining && string.CompareOrdinal(Robot, other.Robot) < 0;
        return Math.Max(0, Remaining - Unreported) < other.Remaining || winsTie;
    }

    /// <returns>The metres along its itinerary at which another stands on its way, and surely ahead. Null if it does not.</returns>
    private double? AlongTo(Course other)
    {
        foreach (var piece in LegsAhead.SelectMany(leg => leg.Sweep).Where(piece => !piece.Shape.IsDisc))
        {
            var (ahead, aside) = piece.Shape.Towards(other.Body.X, other.Body.Y);
            var along = piece.From + piece.Shape.HalfLength + ahead;
            var isOnPiece = Math.Abs(aside) < piece.Shape.HalfWidth && Math.Abs(ahead) <= piece.Shape.HalfLength + Same;
            if (isOnPiece && along > Progress + Unreported + Same && RelaySite.MayBeOneMap(piece.Map, other.Map))
                return along;
        }

        return null;
    }

    private int LastPlaceBefore(double along)
    {
        var place = 0;
        while (place < Tour.Last && Tour.Legs[place + 1].Along <= along)
            place++;
        return place;
    }
}

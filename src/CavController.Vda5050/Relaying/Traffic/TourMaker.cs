namespace CavController.Vda5050.Relaying;

/// <summary>Makes one robot's tours. Each is kept for as long as it holds, since a new one costs new encounters.</summary>
internal sealed class TourMaker(RelaySite site, bool followsRoundBends)
{
    /// <summary>Metres by which a parked robot's position may wander, and radians its heading, before it has moved.</summary>
    private const double Jitter = 0.05;

    /// <summary>A tour begins anew once the robot has driven so many of its legs.</summary>
    private const int LegsPerTour = Tour.MaxLegs / 3;

    private (Itinerary Itinerary, int Sight, List<Leg> Legs)? cut;
    private (List<Leg> Legs, int First, Tour Tour)? driving;
    private (Position Position, Tour Tour)? parked;

    public Tour ParkedAt(Position position)
    {
        if (parked is var (before, tour) && !HasMoved(before, position))
            return tour;

        var body = Footprint.Standing(position.Place, position.Theta, site.Robot);
        var traits = site.Layout?.TraitsAt(position.Place, position.MapId) ?? new();
        parked = (position, new([new(Along: 0, position.MapId, body, []) { Traits = traits }], itinerary: null, site));
        return parked.Value.Tour;
    }

    /// <param name="rear">See <see cref="Course.Rear"/>.</param>
    /// <param name="sight">The most nodes that its fleet manager ever releases ahead.</param>
    /// <param name="locks">Null if that has none.</param>
    public Tour On(Itinerary itinerary, long releasedTo, double rear, int sight, NodeLocking? locks)
    {
        if (cut is not var (known, knownSight, legs) || known != itinerary || knownSight != sight)
            cut = (itinerary, sight, legs = LegCutter.Cut(itinerary, site, followsRoundBends, sight, releasedTo));

        var first = Math.Max(0, legs.FindLastIndex(leg => leg.Along <= rear)) / LegsPerTour * LegsPerTour;
        if (driving is var (knownLegs, knownFirst, tour) && (knownLegs, knownFirst, tour.Locks) == (legs, first, locks))
            return tour;

        driving = (legs, first, new(legs[first..], itinerary, site) { Locks = locks });
        return driving.Value.Tour;
    }

    private static bool HasMoved(Position before, Position now) =>
        before.MapId != now.MapId
        || before.Place.Distance(now.Place) > Jitter
        || Math.Abs((before.Theta - now.Theta) ?? 0) > Jitter;
}

using CavController.Core.Control;

namespace CavController.Vda5050.Relaying;

/// <summary>The way from where a robot's base ends to the next node at which it could wait.</summary>
/// <param name="From">The stop at which its base ends.</param>
/// <param name="To">The number of that next place, on the course's tour.</param>
internal sealed record Section(Course Course, Stop From, int To)
{
    public long EndSequence => Course.Tour.SequenceOf(Course.Tour.Legs[To]);

    public IEnumerable<Leg> Legs => Course.Tour.Legs.Take(To + 1).Where(leg => leg.Along > From.Along);

    /// <summary>The base ends at a node at which the robot can wait, and not on the way to one.</summary>
    public bool BeginsAtHalt => Course.Tour.SequenceOf(Course.Tour.Legs[Course.Released]) == From.Sequence;
}

/// <summary>Judges one robot's way ahead against all but the junctions, which answer for themselves.</summary>
internal sealed class WayAhead(string name, OrderLedger ledger, CourseKeeper keeper, SharedFloor floor)
{
    /// <returns>Null beyond what is looked at so far.</returns>
    public Section? SectionAfter(Itinerary itinerary, long releasedTo, ClockReading now)
    {
        var course = keeper.On(itinerary, releasedTo, now);
        var section = new Section(course, itinerary.StopAt(releasedTo), course.Tour.HaltFor(releasedTo + 1));
        return section.EndSequence > releasedTo && course.Tour.Legs[section.To].IsAtNode ? section : null;
    }

    /// <inheritdoc cref="FloorTraffic.Against"/>
    public Obstacle? ObstacleOn(Section section, bool isOnlyAsking, ClockReading now) =>
        section.Legs.Any() && section.Legs.All(leg => floor.Site.IsOtherMap(leg.Map))
            ? null
            : floor.Traffic.Against(section.Course, section.From.Along, section.To, isOnlyAsking, now.Monotonic);

    /// <summary>Asks for the aisles on the way.</summary>
    /// <returns>Whether the robot may be in all of them.</returns>
    public bool AskForAisles(Section section, long now)
    {
        var claims = section.Legs.SelectMany(leg => leg.Aisles).Select(zone => floor.Aisles[zone]).ToList();
        claims.ForEach(claim => claim.Want(now));
        return claims.TrueForAll(claim => claim.Has(name) ? claim.IsHeld : claim.IsOpen(now));
    }

    /// <summary>
    /// Whether the robot will soon brake for the end of its base. It may speak only at its nodes, so its way since its
    /// last state is reckoned.
    /// </summary>
    public bool IsDue(Section section, long now)
    {
        var itinerary = section.Course.Tour.Itinerary!;
        var next = ledger.NextNodeOn(itinerary);
        var stopsOnTheWay = itinerary
            .Order.Waypoints.TakeWhile(waypoint => waypoint.Sequence <= section.From.Sequence)
            .Any(waypoint => waypoint.Actions.Any(action => action.StopsRobot && !HasEnded(action, waypoint)));
        if (stopsOnTheWay || ledger.Last is not { } last)
            return false;

        var zone = section.Legs.SelectMany(leg => leg.Junctions).FirstOrDefault()
            ?? floor.Site.ZoneNearest(section.From.Place);
        var toEndOfBase = section.From.Along - section.Course.Progress - last.WaySince(now, zone.Speed);
        return toEndOfBase <= zone.WayToAsk(last.TopSpeed(zone.Speed));

        bool HasEnded(OrderAction action, Waypoint waypoint) =>
            ledger.Last?.HasActionEnded.GetValueOrDefault(action.Id, !(waypoint.Sequence >= next)) == true;
    }

    /// <summary>The last node that may be released now, without a further grant of a junction.</summary>
    public long FreeUpTo(Itinerary itinerary, long releasedTo, ClockReading now)
    {
        var limit = itinerary.FreeUpTo(releasedTo);
        while (releasedTo < limit && SectionAfter(itinerary, releasedTo, now) is { } section)
        {
            var end = Math.Min(section.EndSequence, limit);
            var isWhole = section.EndSequence <= limit || !section.Legs.Any() || !section.BeginsAtHalt;
            if (!isWhole || !(IsNobodysLoss(section, now) || IsDue(section, now.Monotonic)))
                break;
            if (ObstacleOn(section, isOnlyAsking: false, now) is not null || !AskForAisles(section, now.Monotonic))
                break;
            releasedTo = end;
        }

        return releasedTo;
    }

    /// <summary>A way that others may want is not taken before it is needed.</summary>
    private bool IsNobodysLoss(Section section, ClockReading now) =>
        !section.Legs.Any()
        || (
            section.Legs.All(leg => leg is { Aisles: [], Traits.Lane: null })
            && !floor.Traffic.HasLocksAhead(section.Course, now.Monotonic)
        );
}

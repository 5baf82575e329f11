using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>Who stands in a robot's way, or will: it must not be let into a zone that it could not leave.</summary>
/// <param name="Others">The courses of all other robots on its map.</param>
/// <param name="Zone">For the size of the robots.</param>
internal sealed record FloorTraffic(IReadOnlyList<Course> Others, RelayZone Zone)
{
    /// <summary>Metres within which two places are one.</summary>
    private const double Same = 0.05;

    /// <summary>
    /// Whether another may be before it in the queue for a stretch. A robot that held the zone from behind that one would
    /// wait for good. In doubt it drives up to the last node, where nobody can be before it.
    /// </summary>
    public bool IsQueuedBehindAnother(Course own, Itinerary itinerary, Stretch stretch, double progress)
    {
        var (start, way) = itinerary.WayBetween(progress, stretch.Hold);
        return Others.Any(MayBeAhead);

        bool MayBeAhead(Course other)
        {
            if (own.Remaining > Same && other.MayBeBefore.Any(place => place.Distance(own.Rest) < Same))
                return true;

            var (along, aside) = Itinerary.Locate(way, other.Rest);
            var toGo = other.Rest.Distance(own.Rest) < Same ? own.Remaining : start + along - progress;
            var winsTie = other.Remaining == toGo && string.CompareOrdinal(other.Robot, own.Robot) < 0;
            return aside < Zone.RobotWidth && (other.RemainingAtLeast < toGo || winsTie);
        }
    }

    /// <returns>Why it could not get out of a stretch; null if it could.</returns>
    /// <param name="after">Its own course, if it were let through.</param>
    public string? WhyNoRoom(Itinerary itinerary, Stretch stretch, double progress, Course after)
    {
        var way = itinerary.WayBetween(Math.Max(progress, stretch.Hold.Along), stretch.Exit).Points;
        if (Others.FirstOrDefault(other => Blocks(other.Rest, way) || Blocks(other.Halt, way)) is { } blocking)
            return $"Robot {Ids.Quote(blocking.Robot)} stands on its way out of the zone, or will.";
        return WouldCloseRing(after) ? "It would fill a ring of zones, in which every robot waits for the next." : null;
    }

    /// <summary>Whether a robot at a place is on a way, or too near its end. One at its start is only in the queue.</summary>
    private bool Blocks(Coordinate? place, IReadOnlyList<Coordinate> way)
    {
        if (place is null)
            return false;
        var (along, aside) = Itinerary.Locate(way, place);
        return along > Same && (aside < Zone.RobotWidth || place.Distance(way[^1]) < Zone.RobotLength);
    }

    private bool WouldCloseRing(Course own)
    {
        var seen = new HashSet<Course>();
        var waiting = new Queue<Course>([own]);
        while (waiting.TryDequeue(out var robot))
        {
            if (robot.WayOn is not { } way)
                continue;
            if (robot != own && Blocks(own.Rest, way))
                return true;
            foreach (var next in Others.Where(other => Blocks(other.Rest, way) && seen.Add(other)))
                waiting.Enqueue(next);
        }

        return false;
    }
}

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Where each robot will come to stand: at the end of its base, or behind whoever stands before that.
/// </summary>
internal sealed class QueueForecast
{
    /// <summary>The longest queue that is followed to its head.</summary>
    private const int MaxDepth = 200;

    private readonly Dictionary<Member, int> places = [];
    private int depth;

    public int PlaceOf(Member member)
    {
        if (places.TryGetValue(member, out var known))
            return known;

        // In a ring of queues, each is first taken to get all the way.
        var course = member.Course;
        var place = places[member] = course.Released;
        var reached = course.Reached;
        if (reached == place || depth >= MaxDepth)
            return place;

        depth++;
        foreach (var other in member.Encounters.Keys)
        {
            var blocks = member.BlocksBy(other);
            if (!MayStandOnWay(blocks, reached, place, other.Course) || other.Course.IsBehind(course))
                continue;

            // Outside a queue its way was free. But the one that it followed there may have lost its order since.
            var isAhead = course.IsBehind(other.Course);
            var othersPlace = PlaceOf(other);
            for (var from = place - 1; from >= reached && (isAhead || course.Tour.Legs[from + 1].IsQueue); from--)
                place = blocks.Has(from, othersPlace, Blocks.Body) ? from : place;
        }

        depth--;
        return places[member] = place;
    }

    private static bool MayStandOnWay(BlockTable blocks, int from, int to, Course other)
    {
        for (var at = other.Reached; at <= other.Released; at++)
        {
            for (var place = from; place < to; place++)
            {
                if (blocks.Has(place, at, Blocks.Body))
                    return true;
            }
        }

        return false;
    }
}

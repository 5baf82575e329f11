namespace CavController.Vda5050.Relaying;

/// <summary>
/// The ways in which two robots can both finish from where they are, by how many forecasts each heeds.
/// </summary>
/// <param name="first">The tour of the encounter's first robot, and its place on that.</param>
internal sealed class Ladder(Encounter encounter, (Tour Tour, int Place) first, (Tour Tour, int Place) second)
{
    /// <summary>
    /// On a one-way lane, a robot lets another pass before it parks only if that is so few metres further off.
    /// </summary>
    private const double CloseBehind = 6;

    private const Blocks Certain = Blocks.Body | Blocks.Locked;
    private const Blocks Courtesy = Blocks.WayOn | Blocks.Oncoming;

    /// <summary>From the wariest down to the facts alone. Empty if the two cannot both finish.</summary>
    public IEnumerable<Crossing> Rungs =>
        Rules().Select(rules => Heeding(rules.First, rules.Second)).OfType<Crossing>().Distinct();

    /// <summary>The lowest rung.</summary>
    public Crossing? Facts => Heeding(Blocks.None, Blocks.None);

    /// <summary>The best first: a robot gets past before the other parks, or else stays out of its way out.</summary>
    private static IEnumerable<Blocks> ParkingRules(
        BlockTable table,
        (Tour Tour, int Place) own,
        (Tour Tour, int Place) parker
    )
    {
        if (table.Kinds.HasFlag(Blocks.ParkedForGood) && IsWorthLettingPass(table, own, parker))
            yield return Blocks.ParkedForGood;
        if (table.Kinds.HasFlag(Blocks.WayOut))
            yield return Blocks.WayOut;
        yield return Blocks.None;
    }

    private static bool IsWorthLettingPass(BlockTable table, (Tour Tour, int Place) own, (Tour Tour, int Place) parker)
    {
        var end = parker.Tour.Legs[^1];
        var hasSameEnd = own.Tour.EndsHere && own.Tour.Legs[^1].Rest.Touches(end.Rest);
        if (hasSameEnd || end.Traits.Lane is not null || end.IsInJunction)
            return !hasSameEnd;

        var behindIt = Enumerable
            .Range(0, own.Tour.Last)
            .First(place => table.Has(place, parker.Tour.Last, Blocks.Body));
        var toGo = own.Tour.Legs[behindIt].Along - own.Tour.Legs[own.Place].Along;
        return toGo <= end.Along - parker.Tour.Legs[parker.Place].Along + CloseBehind;
    }

    private static int PlacesToLock(BlockTable table, int own, int other)
    {
        var place = own;
        while (place < table.Places && !table.Has(place, other, Blocks.Lock))
            place++;
        return place - own;
    }

    private IEnumerable<(Blocks First, Blocks Second)> Rules()
    {
        var parking = (
            from firsts in ParkingRules(encounter.First, first, parker: second).Index()
            from seconds in ParkingRules(encounter.Second, second, parker: first).Index()
            orderby firsts.Index + seconds.Index
            select (First: Courtesy | firsts.Item, Second: Courtesy | seconds.Item)
        ).ToList();
        foreach (var locks in LockRules())
        {
            foreach (var rules in parking)
                yield return (locks.First | rules.First, locks.Second | rules.Second);
        }

        foreach (var locks in LockRules())
            yield return locks;
        yield return (Blocks.None, Blocks.None);
    }

    private IEnumerable<(Blocks First, Blocks Second)> LockRules()
    {
        yield return (Blocks.Lock, Blocks.Lock);

        // Both may wait for one lock already. It does most harm if the one that is further from the node gets it.
        var isFirstNearer =
            PlacesToLock(encounter.First, first.Place, second.Place)
            <= PlacesToLock(encounter.Second, second.Place, first.Place);
        yield return isFirstNearer ? (Blocks.Lock, Blocks.None) : (Blocks.None, Blocks.Lock);
    }

    /// <returns>Null if the two could not both finish then.</returns>
    private Crossing? Heeding(Blocks firsts, Blocks seconds)
    {
        var crossing = encounter.Heeding(Certain | firsts, Certain | seconds);
        return crossing.CanFinish(first.Place, second.Place) ? crossing : null;
    }
}

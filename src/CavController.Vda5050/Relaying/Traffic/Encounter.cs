namespace CavController.Vda5050.Relaying;

/// <summary>What can keep a robot from its next leg, for the sake of one other robot.</summary>
[Flags]
internal enum Blocks : byte
{
    None = 0,

    /// <summary>The other stands in its way.</summary>
    Body = 1,

    /// <summary>Their fleet manager is known to lock nodes, and one of the leg's is in the other's base.</summary>
    Locked = 32,

    /// <summary>Their fleet manager may lock a node of the leg for the other.</summary>
    Lock = 2,

    /// <summary>The other is in a two-way lane that the leg leads into, and faces it.</summary>
    Oncoming = 4,

    /// <summary>The other has parked in its way, and may stay for good.</summary>
    ParkedForGood = 8,

    /// <summary>The other will park in its way further on, and could then come out only along this leg.</summary>
    WayOut = 16,

    /// <summary>It has finished on a one-way lane, and its next order will lead to where the other stands.</summary>
    WayOn = 64,
}

/// <summary>For each place of two robots' tours: what keeps each from its next leg.</summary>
internal sealed class Encounter
{
    /// <summary>Metres by which one robot must be ahead of another to be in its way.</summary>
    private const double Ahead = 0.05;

    private readonly Dictionary<(Blocks, Blocks), Crossing> crossings = [];

    private Encounter(BlockTable first, BlockTable second) => (First, Second) = (first, second);

    /// <summary>What blocks the first robot.</summary>
    public BlockTable First { get; }

    public BlockTable Second { get; }

    public bool HasLocks => (First.Kinds | Second.Kinds).HasFlag(Blocks.Lock);

    /// <returns>Null if neither ever keeps the other waiting.</returns>
    public static Encounter? Of(Tour first, Tour second)
    {
        if (!first.Bounds.Intersects(second.Bounds) && !first.Lanes.Overlaps(second.Lanes))
            return null;
        var encounter = new Encounter(TableOf(first, second), TableOf(second, first));
        return (encounter.First.Kinds | encounter.Second.Kinds) == Blocks.None ? null : encounter;
    }

    /// <summary>How the two get past each other, if each heeds these.</summary>
    public Crossing Heeding(Blocks first, Blocks second)
    {
        var key = (first & First.Kinds, second & Second.Kinds);
        if (!crossings.TryGetValue(key, out var crossing))
            crossings[key] = crossing = new(First, key.Item1, Second, key.Item2);
        return crossing;
    }

    private static BlockTable TableOf(Tour own, Tour other)
    {
        var table = new BlockTable(own.Gone + 1, other.Gone + 1);
        for (var from = 0; from < own.Last; from++)
        {
            var leg = own.Legs[from + 1];
            var isNear = leg.SweepBounds.Intersects(other.Bounds);
            for (var at = 0; at <= other.Last && (isNear || leg.Enters.Count > 0); at++)
            {
                var place = other.Legs[at];
                if (leg.IsBlockedBy(place) && !IsLeftBehind(place, own.Legs[from], leg))
                    table.Add(from, at, Blocks.Body);
                if (
                    at > 0
                    && leg.Enters.Count > 0
                    && place.Traits.Lane is { } lane
                    && leg.Enters.Contains(lane.Opposite)
                )
                {
                    table.Add(from, at, Blocks.Oncoming);
                }
            }
        }

        for (var at = 0; at <= other.Last && own.WayOn is not null; at++)
        {
            if (own.WayOn.IsBlockedBy(other.Legs[at]) && !IsLeftBehind(other.Legs[at], own.Legs[own.Last], own.WayOn))
                table.Add(own.Last, at, Blocks.WayOn);
        }

        if (other.EndsHere)
            AddParking(table, own, other);
        if (own.Locks is not null && own.Locks.Fleet == other.Locks?.Fleet)
            new LockForecast(own, other).AddTo(table);
        return table;
    }

    /// <summary>
    /// Robots in a queue may stand closer than their places are apart, and the first can still drive off.
    /// </summary>
    private static bool IsLeftBehind(Leg other, Leg start, Leg leg)
    {
        var onwards = leg.Sweep.FirstOrDefault(piece => !piece.Shape.IsDisc).Shape;
        var lead =
            onwards.Towards(other.Rest.X, other.Rest.Y).Ahead - onwards.Towards(start.Rest.X, start.Rest.Y).Ahead;
        return !onwards.IsDisc && lead < Ahead && start.Rest.Touches(other.Rest);
    }

    private static void AddParking(BlockTable table, Tour own, Tour other)
    {
        var blocked = Enumerable.Range(0, own.Last).Where(from => table.Has(from, other.Last, Blocks.Body)).ToList();
        if (blocked.Count == 0)
            return;
        foreach (var from in blocked)
            table.Add(from, other.Gone, Blocks.ParkedForGood);

        var lane = other.Legs[other.Last].Traits.Lane?.Lane;
        var othersEntry = other.Last;
        while (othersEntry > 0 && IsOnWayOut(other.Legs[othersEntry - 1]))
            othersEntry--;
        for (var place = blocked[0]; place > 0 && IsOnWayOut(own.Legs[place]); place--)
        {
            for (var at = othersEntry; at <= other.Last; at++)
                table.Add(place - 1, at, Blocks.WayOut);
        }

        bool IsOnWayOut(Leg leg) =>
            leg.Traits.IsOnlyWay || leg.IsInJunction || (lane is not null && leg.Traits.Lane?.Lane == lane);
    }
}

/// <summary>What keeps one robot from leaving each of its places, while the other is at each of its own.</summary>
internal sealed class BlockTable(int places, int othersPlaces)
{
    private Blocks[]? cells;

    public int Places => places;

    /// <summary>All that occur.</summary>
    public Blocks Kinds { get; private set; }

    public void Add(int from, int othersPlace, Blocks kind)
    {
        cells ??= new Blocks[places * othersPlaces];
        cells[(from * othersPlaces) + othersPlace] |= kind;
        Kinds |= kind;
    }

    public bool Has(int from, int othersPlace, Blocks kinds) =>
        cells is not null && (cells[(from * othersPlaces) + othersPlace] & kinds) != Blocks.None;
}

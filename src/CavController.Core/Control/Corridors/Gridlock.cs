using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Corridors;

/// <summary>
/// A ring of full links, in which each one's first vehicle waits for room on the next. No intersection sees all of it, so
/// each passes on upstream what its own queue waits for, and one that gets its own link back has found the ring.
/// </summary>
/// <param name="Ring">Its links, as traffic would drive them. The last is the one that was got back.</param>
/// <param name="FromRing">This intersection's movements that come from the ring.</param>
internal sealed record Gridlock(IReadOnlyList<LinkName> Ring, IReadOnlyList<int> FromRing)
{
    /// <summary>Milliseconds for which a queue must have stood before it counts as waiting. Most move on sooner.</summary>
    public const long StandsFor = 15_000;

    /// <summary>
    /// Milliseconds after a gridlock for which room on its links is kept for those who are in the ring. One who joined
    /// it would lock it again.
    /// </summary>
    public const long KeptClearFor = 20_000;

    /// <summary>Milliseconds after which those who would join have their turn. A ring may hold only some lanes of its links.</summary>
    public const long KeptClearAtMost = 120_000;

    public bool Holds(Trip trip) => FromRing.Contains(trip.MovementIndex);

    /// <summary>The chain up to a link, if that is in it. It would else grow with every lap of a ring.</summary>
    public static List<LinkName> UpTo(LinkName own, IEnumerable<LinkName> chain)
    {
        var links = chain.Take(Room.LongestChain).ToList();
        return links.IndexOf(own) is >= 0 and var place ? links[..(place + 1)] : links;
    }
}

using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.People;

/// <summary>What the road users of each movement see.</summary>
internal sealed class LampHeads(Intersection intersection, SimulatedCabinet cabinet)
{
    private static readonly Aspect[] MostOpenFirst = [Aspect.Green, Aspect.Yield, Aspect.Amber, Aspect.Red];

    private readonly ILookup<int, int> groupsOf = intersection
        .Signals!.Groups.SelectMany((group, index) => group.Movements.Select(movement => (movement, index)))
        .ToLookup(one => one.movement, one => one.index);

    /// <summary>A turn with an arrow goes by whichever of its two lamps allows more.</summary>
    /// <returns>Null for a movement that is in no group.</returns>
    public Aspect? Of(int movement)
    {
        Aspect? seen = null;
        foreach (var group in groupsOf[movement])
        {
            var hasArrow = cabinet[group].MeansGo() && intersection.Signals!.Groups[group].Protected.Contains(movement);
            var aspect = hasArrow ? Aspect.Green : cabinet[group];
            seen =
                seen is { } other && Array.IndexOf(MostOpenFirst, other) < Array.IndexOf(MostOpenFirst, aspect)
                    ? other
                    : aspect;
        }

        return seen;
    }
}

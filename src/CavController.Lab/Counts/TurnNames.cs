using System.ComponentModel;
using CavController.Core.Intersections;
using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>Finds the movements that a count's column is about.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class TurnNames
{
    /// <summary>For NBL: the movement called NBL or SL, or those that turn left from the leg nearest to south.</summary>
    public static IReadOnlyList<int> MovementsOf(Intersection intersection, string turn) =>
        For(intersection, [turn], notices: [])(turn);

    /// <summary>The same for all of a count's turns at once, so that no two bounds come from one leg.</summary>
    /// <param name="notices">Told of each bound whose leg lies askew.</param>
    public static Func<string, IReadOnlyList<int>> For(
        Intersection intersection,
        IReadOnlyList<string> turns,
        ICollection<string> notices
    )
    {
        var unnamed = turns.Where(turn => NamedAs(intersection, turn).Count == 0);
        var legs = Legs.Match(intersection, [.. unnamed.Select(turn => turn[..2]).Distinct()]);
        foreach (var (bound, leg) in legs.Where(pair => pair.Value.Side != Legs.OriginOf(pair.Key)))
        {
            notices.Add(
                $"{bound} traffic is taken to come from the {leg.Side}, the leg nearest to {Legs.OriginOf(bound)}."
            );
        }

        return turn =>
        {
            var found = NamedAs(intersection, turn);
            if (found.Count == 0 && legs.TryGetValue(turn[..2], out var leg))
                found = leg.MovementsThatTurn(turn[2..]);
            return found.Count > 0 ? found : throw Unknown(turn);
        };
    }

    private static List<int> NamedAs(Intersection intersection, string turn)
    {
        var byLeg = turn[1] == 'B' ? $"{Legs.OriginOf(turn[..2])[0]}{turn[2..]}" : turn;
        return
        [
            .. from movement in intersection.MovementIds.Index()
            where
                movement.Item.Equals(turn, StringComparison.OrdinalIgnoreCase)
                || movement.Item.Equals(byLeg, StringComparison.OrdinalIgnoreCase)
            select movement.Index,
        ];
    }

    internal static InputException Unknown(string turn)
    {
        var way = turn[2] switch
        {
            'L' => "left",
            'R' => "right",
            'U' => "U-turn",
            _ => "straight",
        };
        var note = $"from the {Legs.OriginOf(turn[..2])}, {way}";
        return new(
            $"--counts: no movement is known to be {turn}. If the junction has no such turn, say --leave-out {turn}. "
                + $"If it has, give it the id {turn} in the intersection file, or the note \"{note}\"."
        );
    }
}

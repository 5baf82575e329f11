using CavController.Core.Intersections;
using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>Finds the movements that a count's column is about.</summary>
public static class TurnNames
{
    private static readonly Dictionary<char, string> Legs = new()
    {
        ['N'] = "south",
        ['S'] = "north",
        ['E'] = "west",
        ['W'] = "east",
    };
    private static readonly Dictionary<char, string[]> Words = new()
    {
        ['L'] = ["left"],
        ['T'] = ["straight", "through"],
        ['R'] = ["right"],
        ['U'] = ["u"],
    };

    /// <summary>
    /// For NBL: the movement called NBL or SL, or those whose id or note has the words south and left, and no other
    /// side.
    /// </summary>
    public static IReadOnlyList<int> MovementsOf(Intersection intersection, string turn)
    {
        var leg = Legs[turn[0]];
        var direction = turn[^1];
        List<int> found =
        [
            .. intersection
                .Movements.Index()
                .Where(movement => IsMeant(movement.Item))
                .Select(movement => movement.Index),
        ];
        if (found.Count > 0)
            return found;
        var note = $"from the {leg}, {(direction == 'U' ? "U-turn" : Words[direction][0])}";
        throw new InputException(
            $"--intersection: no movement is known to be {turn}. Give one the id {turn}, or the note \"{note}\"."
        );

        bool IsMeant(Movement movement) =>
            movement.Id.Equals(turn, StringComparison.OrdinalIgnoreCase)
            || movement.Id.Equals($"{leg[0]}{direction}", StringComparison.OrdinalIgnoreCase)
            || Describes(movement.Note ?? movement.Id, leg, direction);
    }

    private static bool Describes(string text, string leg, char direction)
    {
        var words = text.ToLowerInvariant().Split([' ', '-', '_', ','], StringSplitOptions.RemoveEmptyEntries);
        return words.Intersect(Legs.Values).SequenceEqual([leg]) && words.Intersect(Words[direction]).Any();
    }
}

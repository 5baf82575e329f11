using CavController.Core.Intersections;
using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>Finds the movements that a count's column is about.</summary>
public static class TurnNames
{
    private static readonly Dictionary<char, string> Legs = new() { ['N'] = "south", ['S'] = "north", ['E'] = "west", ['W'] = "east" };
    private static readonly Dictionary<char, string[]> Words = new() { ['L'] = ["left"], ['T'] = ["straight", "through"], ['R'] = ["right"], ['U'] = ["u"] };

    /// <summary>For NBL: the movement called NBL or SL, or those whose id or note has the words south and left, and no other side.</summary>
    public static IReadOnlyList<int> MovementsOf(Intersection intersection, string turn)
    {
        var (leg, words) = (Legs[turn[0]], Words[turn[2]]);
        var found = intersection.Movements.Index().Where(m => Is(m.Item.Id, turn) || Is(m.Item.Id, $"{leg[0]}{turn[2]}") || Describes(m.Item.Note ?? m.Item.Id)).Select(m => m.Index).ToList();
        return found.Count > 0 ? found : throw new InputException($"--intersection: no movement is known to be {turn}. Give one the id {turn}, or the note \"from the {leg}, {(turn[2] == 'U' ? "U-turn" : words[0])}\".");

        static bool Is(string id, string name) => id.Equals(name, StringComparison.OrdinalIgnoreCase);

        bool Describes(string text) =>
            text.ToLowerInvariant().Split([' ', '-', '_', ','], StringSplitOptions.RemoveEmptyEntries) is var said && said.Intersect(Legs.Values).SequenceEqual([leg]) && said.Intersect(words).Any();
    }
}

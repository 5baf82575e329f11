using System.ComponentModel;
using CavController.Protocol;

namespace CavController.Lab.Files;

[EditorBrowsable(EditorBrowsableState.Never)]
public static class Spelling
{
    private const int Listed = 24;

    /// <summary>A word counts as misspelt with up to one edit in so many letters.</summary>
    private const int LettersPerEdit = 3;

    /// <summary>A sentence that offers the nearest known word, or else lists them.</summary>
    public static string Suggest(string word, IEnumerable<string> known)
    {
        var words = known.ToList();
        var nearest = word.Length > Limits.IdLength ? null : words.MinBy(one => Distance(word, one));
        return nearest is not null && Distance(word, nearest) <= Math.Min(word.Length, nearest.Length) / LettersPerEdit
            ? $"Did you mean {Ids.Quote(nearest)}?"
            : $"Known are: {string.Join(", ", words.Take(Listed))}{(words.Count > Listed ? ", ..." : ".")}";
    }

    /// <summary>Edits from one word to the other, whatever the case.</summary>
    private static int Distance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= to.Length; j++)
            {
                var replaced = diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(to[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}

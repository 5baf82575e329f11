using System.Buffers;
using System.Globalization;
using System.Text;

namespace CavController.Protocol;

/// <summary>Names that others choose: of vehicles, trips, movements and intersections.</summary>
public static class Ids
{
    private static readonly SearchValues<char> TopicSyntax = SearchValues.Create("/+#");

    /// <summary>What is wrong with an id, to follow its name in a sentence; null if nothing is.</summary>
    public static string? Fault(string id) =>
        id.Length switch
        {
            0 => "is empty",
            > Limits.IdLength => $"is longer than {Limits.IdLength} characters",
            _ => id.Any(char.IsControl) ? "holds a control character" : null,
        };

    /// <summary>The same for an id that fills one level of a topic.</summary>
    public static string? FaultInTopic(string id) =>
        Fault(id) ?? (id.AsSpan().ContainsAny(TopicSyntax) ? "holds /, + or #, which a topic level cannot" : null);

    /// <summary>Any text, made short and safe for one line of a log or a terminal.</summary>
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (var character in text.AsSpan(0, Math.Min(text.Length, Limits.IdLength)))
        {
            if (character is '"' or '\\')
            {
                quoted.Append('\\').Append(character);
            }
            else if (
                char.GetUnicodeCategory(character)
                is UnicodeCategory.Control
                    or UnicodeCategory.Format
                    or UnicodeCategory.LineSeparator
                    or UnicodeCategory.ParagraphSeparator
            )
            {
                quoted.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}");
            }
            else
            {
                quoted.Append(character);
            }
        }

        return quoted.Append(text.Length > Limits.IdLength ? "...\"" : "\"").ToString();
    }
}

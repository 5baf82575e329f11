using System.Text.RegularExpressions;
using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>
/// What a heading in a count says of its column, in any of the ways that counters write it: NBL, "NB Left",
/// n_appr_cars_l, or "Northbound" above "Left".
/// </summary>
/// <param name="Bound">NB, SB, EB, WB, NE, NW, SE or SW.</param>
/// <param name="Turn">L, T, R, U, L2 or R2.</param>
/// <param name="Class">As <see cref="ClassNames"/> gives it.</param>
/// <param name="Variant">Tells apart columns that add up to one turn, such as right on green and right on red.</param>
internal sealed partial record Heading(
    string? Bound = null,
    string? Turn = null,
    string? Class = null,
    string? Variant = null
)
{
    /// <summary>The turn of a column for a shared lane, such as "Thru/Right".</summary>
    public const string SeveralTurns = "several";

    private const string Opposites = "NSEW";

    private static readonly Dictionary<string, string> Turns = new()
    {
        ["l"] = "L",
        ["lt"] = "L",
        ["left"] = "L",
        ["l2"] = "L2",
        ["t"] = "T",
        ["th"] = "T",
        ["thru"] = "T",
        ["through"] = "T",
        ["straight"] = "T",
        ["r"] = "R",
        ["rt"] = "R",
        ["right"] = "R",
        ["rtor"] = "R",
        ["r2"] = "R2",
        ["u"] = "U",
        ["ut"] = "U",
        ["uturn"] = "U",
        ["uturns"] = "U",
    };

    private static readonly string[] StreetWords =
        "st street rd av ave avenue dr drive blvd ln hwy highway pkwy way us sr route ramp".Split(' ');

    private static readonly string[] Variants = ["red", "rtor", "bear", "slight"];

    /// <summary>A total, or people: numbers that are no vehicles of a turn.</summary>
    public bool IsOfNoVehicles => Class is ClassNames.Total or ClassNames.People;

    public static Heading Of(string cell)
    {
        var text = Compact().Replace(CamelCase().Replace(cell, " ").ToLowerInvariant(), "${bound} ${turn}");
        var words = Word().Matches(text).Select(word => word.Value).ToList();

        // In "Coach Rd" and "L St", the words name no class and no turn.
        var namesStreet = words.Intersect(StreetWords).Any();
        var turns = words
            .Where(word => !namesStreet || word.Length > 1)
            .Select(Turns.GetValueOrDefault)
            .OfType<string>()
            .Distinct()
            .ToList();
        var turn = turns.Count > 1 ? SeveralTurns : turns.SingleOrDefault();
        if (turn is "L" or "R" && words.Contains("hard"))
            turn += "2";
        return new(
            BoundIn(string.Join(' ', words)),
            turn,
            namesStreet ? null : ClassNames.Of(words),
            Array.Find(Variants, words.Contains)
        );
    }

    /// <summary>With what a heading above it adds.</summary>
    public Heading Below(Heading above) =>
        new(Bound ?? above.Bound, Turn ?? above.Turn, Class ?? above.Class, Variant ?? above.Variant);

    /// <summary>What is spelt out counts before initials, which may be part of a street's name: "NE 8th St Eastbound".</summary>
    private static string? BoundIn(string words)
    {
        var found = new[] { Heads(), ComesFrom(), Initials(), DiagonalInitials() }.Select(form =>
            form.Matches(words).LastOrDefault()
        );
        if (found.FirstOrDefault(match => match is not null) is not { Groups: var sides })
            return null;

        // Those who come from the north are southbound.
        var opposite = sides["from"].Captures.Select(side => Opposite(side.Value[0]));
        return NameOf(sides["to"].Captures.Select(side => side.Value[0]).Concat(opposite));
    }

    private static char Opposite(char side) =>
        Opposites[Opposites.IndexOf(side, StringComparison.OrdinalIgnoreCase) ^ 1];

    private static string NameOf(IEnumerable<char> sides) => string.Concat(sides).ToUpperInvariant().PadRight(2, 'B');

    [GeneratedRegex("(?<=[a-z])(?=[A-Z][a-z])|(?<=[NSEW]B)(?=[A-Z][a-z])")]
    private static partial Regex CamelCase();

    [GeneratedRegex(@"[\p{L}\p{M}0-9]+")]
    private static partial Regex Word();

    [GeneratedRegex(
        "(?<![a-z])(?<bound>[nsew]b|[ns][ew]b?)(?<turn>[lr]2|[lru]t|th|[ltru]|left|thru|right|rtor)(?![a-z])"
    )]
    private static partial Regex Compact();

    [GeneratedRegex(@"\b((?<to>north|south) ?(?<to>east|west)?|(?<to>east|west)) ?bound\b")]
    private static partial Regex Heads();

    [GeneratedRegex(@"\b(?<to>[nsew])b\b")]
    private static partial Regex Initials();

    [GeneratedRegex(@"\b(?<to>[ns])(?<to>[ew])b?\b")]
    private static partial Regex DiagonalInitials();

    [GeneratedRegex(
        @"\b(from (the )?((?<from>north|south|n|s) ?(?<from>east|west|e|w)?|(?<from>east|west|e|w))"
            + @"|((?<from>north|south|n|s) ?(?<from>east|west|e|w)?|(?<from>east|west|e|w)) (appr|approach|leg))\b"
    )]
    private static partial Regex ComesFrom();
}

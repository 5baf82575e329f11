using CavController.Core.Intersections;
using CavController.Lab.Files;
using NetTopologySuite.Algorithm;

namespace CavController.Lab.Counts;

/// <summary>The movements that come from one side, by the words of their notes or ids.</summary>
/// <param name="Bearing">Where it lies, in degrees clockwise from north.</param>
internal sealed record Leg(string Side, double Bearing, List<(int Movement, string[] Words)> Ways)
{
    /// <summary>At a skewed junction, what a counter calls straight on may be a half turn.</summary>
    /// <param name="turn">L, T, R, U, or the sharper L2 or R2.</param>
    public List<int> MovementsThatTurn(string turn)
    {
        var straight = With(words => words.Contains("straight") || words.Contains("through"));
        var half = With(words => words.Contains("half"));
        if (turn is "T" or "U")
            return turn == "U" ? With(words => words.Contains("u")) : FirstOf(straight, half);

        var all = With(words => words.Contains(turn[0] == 'L' ? "left" : "right"));
        return turn.Length > 1 || straight.Count == 0 ? FirstOf([.. all.Except(half)], all) : all;
    }

    private static List<int> FirstOf(List<int> wanted, List<int> otherwise) => wanted.Count > 0 ? wanted : otherwise;

    private List<int> With(Func<string[], bool> holds) =>
        [.. Ways.Where(way => holds(way.Words)).Select(way => way.Movement)];
}

/// <summary>Gives each bound of a count the leg that it comes from.</summary>
internal static class Legs
{
    private const double DegreesPerSide = 45;

    /// <summary>Degrees by which a leg may lie off its bound's direction.</summary>
    private const double MostAskew = 70;

    /// <summary>Two matches are as good if their squared degrees differ by less.</summary>
    private const double Tie = 100;

    /// <summary>Metres of the approach from which its direction is taken.</summary>
    private const double HeadingBase = 5;

    private static readonly string[] Sides =
    [
        "north",
        "north-east",
        "east",
        "south-east",
        "south",
        "south-west",
        "west",
        "north-west",
    ];

    /// <summary>The bound that comes from each side.</summary>
    private static readonly string[] Bounds = ["SB", "SW", "WB", "NW", "NB", "NE", "EB", "SE"];

    public static string OriginOf(string bound) => Sides[Array.IndexOf(Bounds, bound)];

    /// <summary>As many bounds as possible, and as near to their directions as possible.</summary>
    /// <exception cref="InputException">Two matches are as good.</exception>
    public static Dictionary<string, Leg> Match(Intersection intersection, List<string> bounds)
    {
        var ranked = Matches(bounds, LegsOf(intersection))
            .OrderByDescending(match => match.Count)
            .ThenBy(Cost)
            .Take(2)
            .ToList();
        if (ranked is [var best, var next] && best.Count == next.Count && Cost(next) - Cost(best) < Tie)
        {
            var open = best.Except(next).Union(next.Except(best)).Select(pair => pair.Bound).Distinct();
            throw new InputException(
                $"--counts: it is not clear from which leg {string.Join(", ", open)} traffic comes, as the legs lie diagonally. "
                    + "Name the columns by the diagonals, such as NEL, or the movements by the columns."
            );
        }

        return ranked[0].ToDictionary();
    }

    private static double Cost(List<(string Bound, Leg Leg)> match) =>
        match.Sum(pair => Math.Pow(DegreesOff(pair.Bound, pair.Leg), 2));

    private static double DegreesOff(string bound, Leg leg) =>
        Math.Abs(Math.IEEERemainder(leg.Bearing - (Array.IndexOf(Bounds, bound) * DegreesPerSide), 360));

    /// <summary>Each of eight bounds has a few legs at most to choose from, so there are some thousands.</summary>
    private static IEnumerable<List<(string Bound, Leg Leg)>> Matches(List<string> bounds, List<Leg> legs)
    {
        if (bounds is not [var bound, .. var others])
        {
            return
            [
                [],
            ];
        }

        var withLeg =
            from leg in legs
            where DegreesOff(bound, leg) <= MostAskew
            from rest in Matches(others, legs.FindAll(other => other != leg))
            select rest.Prepend((bound, leg)).ToList();
        return withLeg.Concat(Matches(others, legs));
    }

    private static List<Leg> LegsOf(Intersection intersection) =>
        [
            .. from movement in intersection.Movements.Index()
            let words = (movement.Item.Note ?? movement.Item.Id).ToLowerInvariant().Split(' ', '-', '_', ',')
            let side = string.Join('-', words.Intersect(Sides))
            where Sides.Contains(side) && !movement.Item.IsCrosswalk
            group (movement.Index, words) by side into ways
            // A slip lane's far end can look like a U-turn from a leg of its own.
            where !ways.All(way => way.words.Contains("u"))
            select new Leg(ways.Key, BearingOf(ways.Key, intersection.Movements[ways.First().Index]), [.. ways]),
        ];

    /// <summary>From the path, which is finer than the word, unless the two disagree because north is not up.</summary>
    private static double BearingOf(string side, Movement movement)
    {
        var byWord = Array.IndexOf(Sides, side) * DegreesPerSide;
        if (movement.Track is not { } track)
            return byWord;
        var byPath = 90 - double.RadiansToDegrees(AngleUtility.Angle(track.At(0), track.At(-HeadingBase)));
        return Math.Abs(Math.IEEERemainder(byPath - byWord, 360)) < DegreesPerSide ? byPath : byWord;
    }
}

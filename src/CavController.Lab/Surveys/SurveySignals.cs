using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Roadside.Maps;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Surveys;

/// <summary>Makes an intersection's signals from the groups that its MAP names.</summary>
/// <param name="intersection">Its movements are the ways on the road, and then those on foot.</param>
internal sealed class SurveySignals(SurveyedWays ways, Intersection intersection)
{
    private readonly bool keepsLeft = ways.KeepsLeft;

    /// <returns>Null if the MAP has neither groups nor crosswalks.</returns>
    public Signals? Build(List<string> notes)
    {
        var arrows = ways.OnRoad.Select((_, movement) => ArrowOf(movement)).ToList();
        List<int?> numbers =
        [
            .. ways.OnRoad.Zip(arrows, (way, arrow) =>
                SurveyedWays.FirstOf(way.Groups.FindAll(group => group != arrow), way.Link.Id, notes)
            ),
            .. ways.OnFoot.Select(way => way.Group),
        ];
        if (numbers.TrueForAll(number => number is null) && ways.OnFoot.Count == 0)
        {
            notes.Add("The MAP has no signal groups, so everyone must be connected.");
            return null;
        }

        NumberCrosswalks(numbers, notes);
        var proposal = new SignalProposal(intersection);
        foreach (var group in numbers.Concat(arrows).OfType<int>().Distinct().Order())
        {
            var turns = MovementsWhere(arrows, arrow => arrow == group);
            proposal.AddGroup(
                $"{group}",
                [.. MovementsWhere(numbers, number => number == group), .. turns],
                RoadBefore,
                turns
            );
        }

        var free = intersection.MovementIds.Where((_, movement) => numbers[movement] is null).ToList();
        if (free.Count > 0)
        {
            notes.Add(
                $"The MAP gives no signal group to {string.Join(", ", free)}. "
                    + "Drivers who are not connected must give way there by themselves."
            );
        }

        notes.Add(
            "A MAP has no timings and no detectors. Those in the file are a proposal: edit them to match the site."
        );
        notes.Add(
            "Groups whose paths meet share a green only for a turn that also has an arrow. "
                + "To let another turn give way, add it under giveWay."
        );
        if (keepsLeft)
            notes.Add("By its lanes, traffic keeps left here. So right turns give way to oncoming traffic.");

        var permitted = MovementsWhere(arrows, arrow => arrow is not null).SelectMany(GiveWaysWithoutArrow);
        return proposal.With([.. GiveWaysWithinGroups(numbers).Union(permitted)]);
    }

    private static List<int> MovementsWhere(List<int?> numbers, Func<int?, bool> holds) =>
        [.. Enumerable.Range(0, numbers.Count).Where(movement => holds(numbers[movement]))];

    /// <summary>
    /// A turn that is listed under two groups goes with its road's traffic on one, and has the other for an arrow.
    /// </summary>
    /// <returns>Null if it has none.</returns>
    private int? ArrowOf(int movement)
    {
        var way = ways.OnRoad[movement];
        if (way.Link.IsStraight || way.Groups.Count < 2)
            return null;

        var arrow = way.Groups.MinBy(group =>
            (MembersOf(group).Count(other => ways.OnRoad[other].Link.IsStraight), MembersOf(group).Count())
        );
        var isCrossed =
            MembersOf(arrow).Any(other => Meet(movement, other))
            || ways.OnFoot.Index()
                .Any(walk => walk.Item.Group == arrow && Meet(movement, ways.OnRoad.Count + walk.Index));
        return isCrossed ? null : arrow;

        IEnumerable<int> MembersOf(int group) =>
            Enumerable.Range(0, ways.OnRoad.Count).Where(other => ways.OnRoad[other].Groups.Contains(group));
    }

    /// <summary>Without its arrow, a turn gives way to oncoming traffic, and to people on the road that it turns into.</summary>
    private IEnumerable<GiveWay> GiveWaysWithoutArrow(int turn) =>
        from other in Enumerable.Range(0, intersection.Movements.Count)
        where Meet(turn, other) && RankOf(turn) > RankOf(other)
        where
            other < ways.OnRoad.Count ? ways.OnRoad[turn].Link.Faces(ways.OnRoad[other].Link) : IsOnExitOf(turn, other)
        select new GiveWay(turn, other);

    private bool IsOnExitOf(int turn, int crosswalk)
    {
        var line = new LineString([.. intersection.Movements[crosswalk].Track!.Path]);
        var path = intersection.Movements[turn].Track!.Path;
        return line.Distance(new Point(path[^1])) < line.Distance(new Point(path[0]));
    }

    private bool Meet(int one, int other) =>
        intersection.LaneOf(one) != intersection.LaneOf(other) && intersection.Separation(one, other) > 0;

    private void NumberCrosswalks(List<int?> numbers, List<string> notes)
    {
        for (var movement = ways.OnRoad.Count; movement < numbers.Count; movement++)
        {
            if (numbers[movement] is not null)
                continue;
            numbers[movement] = Enumerable
                .Range(1, ushort.MaxValue)
                .First(number => !numbers.Contains(number) && !ways.Groups.Contains(number));
            notes.Add(
                $"Crosswalk {intersection.MovementIds[movement]} has no signal group in the MAP. It is given {numbers[movement]}."
            );
        }
    }

    private RoadBefore RoadBefore(int movement) =>
        new(ways.OnRoad[movement].Link.From.Length, ways.OnRoad[movement].Kind == LaneKind.Rail);

    /// <summary>The MAP lets these go together, so one must give way to the other.</summary>
    private IEnumerable<GiveWay> GiveWaysWithinGroups(List<int?> numbers) =>
        from first in Enumerable.Range(0, numbers.Count)
        from second in Enumerable.Range(0, first)
        where numbers[first] is not null && numbers[first] == numbers[second]
        where Meet(first, second)
        select RankOf(first) >= RankOf(second) ? new GiveWay(first, second) : new(second, first);

    /// <summary>People go first, then those who go straight on, then near-side turns, far-side turns and U-turns.</summary>
    private int RankOf(int movement) =>
        ways.OnRoad.ElementAtOrDefault(movement)?.Link switch
        {
            null => 0,
            { IsStraight: true } => 1,
            { IsUTurn: true } => 4,
            var turn => turn.IsLeftTurn == keepsLeft ? 2 : 3,
        };
}

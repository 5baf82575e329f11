using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Surveys;

/// <summary>Makes an intersection's signals from the groups that its MAP names.</summary>
/// <param name="intersection">Its movements are the ways on the road, and then those on foot.</param>
internal sealed class SurveySignals(SurveyedWays ways, Intersection intersection)
{
    /// <returns>Null if the MAP has neither groups nor crosswalks.</returns>
    public Signals? Build(List<string> notes)
    {
        List<int?> numbers = [.. ways.OnRoad.Select(way => way.Group), .. ways.OnFoot.Select(way => way.Group)];
        if (numbers.TrueForAll(number => number is null) && ways.OnFoot.Count == 0)
        {
            notes.Add("The MAP has no signal groups, so everyone must be connected.");
            return null;
        }

        NumberCrosswalks(numbers, notes);
        var proposal = new SignalProposal(intersection);
        foreach (
            var group in numbers
                .Index()
                .Where(pair => pair.Item is not null)
                .GroupBy(pair => pair.Item, pair => pair.Index)
                .OrderBy(group => group.Key)
        )
        {
            proposal.AddGroup($"{group.Key}", [.. group], SurveyedLengthOf);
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
        notes.Add("Groups whose paths meet never share a green. To let a turn give way instead, add it under giveWay.");
        return proposal.With([.. GiveWaysWithinGroups(numbers)]);
    }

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

    private double SurveyedLengthOf(int movement) => ways.OnRoad[movement].Link.From.Length;

    /// <summary>The MAP lets these go together, so one must give way to the other.</summary>
    private IEnumerable<GiveWay> GiveWaysWithinGroups(List<int?> numbers) =>
        from first in Enumerable.Range(0, numbers.Count)
        from second in Enumerable.Range(0, first)
        where numbers[first] is not null && numbers[first] == numbers[second]
        where intersection.LaneOf(first) != intersection.LaneOf(second) && intersection.Separation(first, second) > 0
        select RankOf(first) >= RankOf(second) ? new GiveWay(first, second) : new(second, first);

    /// <summary>People go first, then those who go straight on, and turns by how far they turn to the left.</summary>
    private int RankOf(int movement) =>
        ways.OnRoad.ElementAtOrDefault(movement)?.Link switch
        {
            null => 0,
            { IsStraight: true } => 1,
            { IsRightTurn: true } => 2,
            { IsLeftTurn: true } => 3,
            _ => 4,
        };
}

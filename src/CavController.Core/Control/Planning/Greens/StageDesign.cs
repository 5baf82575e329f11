namespace CavController.Core.Control.Planning.Greens;

/// <summary>Puts together the stages that are worth a try, for the traffic of this moment. There is no fixed list.</summary>
internal sealed class StageDesign
{
    private const int MaxStages = 12;

    /// <summary>Seconds of a lane's stream that count toward its place in the order.</summary>
    private const double FlowCounted = 30;

    private readonly StageProblem problem;

    /// <summary>The lanes whose groups may have green, the busiest first.</summary>
    private readonly List<PlannedLane> lanes;

    /// <summary>The groups that somebody could use a green of, the busiest first.</summary>
    private readonly List<int> useful;

    public StageDesign(StageProblem problem)
    {
        this.problem = problem;
        lanes =
        [
            .. problem
                .Lanes.Where(lane => lane.Group is { } group && !problem.Barred.Has(group))
                .OrderByDescending(DemandIn),
        ];

        // Among drivers, connected vehicles may do better on a green than on slots.
        var needed = GroupsOf(lane => lane.NeedsLamp);
        useful = needed.TrueForAll(problem.Walks.Has) ? needed : GroupsOf(lane => DemandIn(lane) > 0);
    }

    /// <summary>The most needed come first.</summary>
    public List<Stage> Stages() => [.. All().Distinct().Take(MaxStages)];

    private static double DemandIn(PlannedLane lane) => lane.Users.Sum(user => user.Weight) + (FlowCounted * lane.Flow);

    private IEnumerable<Stage> All()
    {
        var areSlotsWanted = problem.Lanes.Any(lane =>
            lane.FlowBarredBy is not null || lane.Users.Any(user => user.Slot is not null)
        );
        if (areSlotsWanted)
            yield return Stage.AllRed;

        // Each lane that waits, with all that fit beside it.
        var waiting = lanes.FindAll(lane => lane.Users.Length > 0 && useful.Contains(lane.Group!.Value));
        foreach (var lane in waiting.OrderBy(lane => problem.Groups[lane.Group!.Value].LatestStart))
        {
            yield return Around(
                lane,
                useful,
                lane.Users[0] is { NeedsBoth: true, Slot: { } slot } ? slot.BarredBy : default
            );
        }
        foreach (var lane in lanes.Where(lane => lane.NeedsLamp))
            yield return Around(lane, useful);

        // The same with the groups that show green for company, so that they need not end.
        waiting.RemoveAll(lane => !lane.NeedsLamp);
        var openFirst = useful.OrderBy(group => !problem.Open.Has(group)).ToList();
        foreach (var lane in waiting)
            yield return Around(lane, openFirst);

        // And without those that are in its way, or that would keep slots from others.
        var withDrivers = GroupsOf(lane => lane.HasDrivers);
        foreach (var lane in waiting)
        {
            var group = problem.Groups[lane.Group!.Value];
            if (lane.WaitForGap > 0)
                yield return Around(lane, useful, without: group.Priorities - problem.Walks);
            if (group.WaitsForTurn)
                yield return Around(lane, useful, without: group.Turns);
            if (areSlotsWanted)
                yield return Around(lane, withDrivers);
        }
    }

    /// <summary>A lane's group, and each of the others in turn that has no rival in the stage so far.</summary>
    private Stage Around(PlannedLane lane, List<int> others, Stage without = default)
    {
        var stage = Stage.Of(lane.Group!.Value);
        foreach (var group in others)
        {
            if (!without.Has(group) && !problem.Groups[group].Rivals.Meets(stage))
                stage |= Stage.Of(group);
        }

        return stage;
    }

    private List<int> GroupsOf(Func<PlannedLane, bool> holds) =>
        [.. lanes.Where(holds).Select(lane => lane.Group!.Value).Distinct()];
}

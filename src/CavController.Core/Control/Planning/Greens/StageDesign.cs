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

    /// <summary>Those of them that are not for people.</summary>
    private readonly List<int> roads;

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
        roads = useful.FindAll(group => !problem.Walks.Has(group));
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
            var acrossSlot = lane.Users[0] is { NeedsBoth: true, Slot: { } slot } ? slot.BarredBy : default;
            yield return WithPeopleFirst(lane, acrossSlot);
        }
        foreach (var lane in lanes.Where(lane => lane.NeedsLamp))
            yield return WithPeopleFirst(lane);

        // The same with the groups that show green for company, so that they need not end.
        waiting.RemoveAll(lane => !lane.NeedsLamp);
        var openFirst = roads.OrderBy(group => !problem.Open.Has(group)).ToList();
        foreach (var lane in waiting)
        {
            var group = lane.Group!.Value;
            var fitsIn = roads.Contains(group) && !problem.Groups[group].Rivals.Meets(problem.Open);
            if (fitsIn && Around(lane, openFirst) is var stage && stage.Meets(problem.Open))
                yield return stage;
        }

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

    /// <summary>A stage around a lane that may begin with walks. Their rivals in it follow once the people are across.</summary>
    private Stage WithPeopleFirst(PlannedLane lane, Stage without = default) =>
        problem.Walks.Has(lane.Group!.Value)
            ? WithTurnsAfter(Around(lane, useful, without))
            : WithWalksBeside(Around(lane, roads, without), without);

    /// <summary>Adds those who give way to somebody in the stage, and whom only its people hold up.</summary>
    private Stage WithTurnsAfter(Stage stage)
    {
        foreach (var road in roads)
        {
            var group = problem.Groups[road];
            if (group.Priorities.Meets(stage) && !group.Rivals.Meets(stage - problem.Walks))
                stage |= Stage.Of(road);
        }

        return stage;
    }

    /// <summary>Adds each walk that holds up less than half of the stage.</summary>
    private Stage WithWalksBeside(Stage stage, Stage without)
    {
        var walks = Stage.Of(useful) & (problem.Walks - without);
        var whole = stage;
        foreach (var walk in walks)
        {
            var heldUp = problem.Groups[walk].Rivals & stage;
            if (heldUp.Count < (stage - heldUp).Count)
                whole |= Stage.Of(walk);
        }

        return whole;
    }

    private List<int> GroupsOf(Func<PlannedLane, bool> holds) =>
        [.. lanes.Where(holds).Select(lane => lane.Group!.Value).Distinct()];
}

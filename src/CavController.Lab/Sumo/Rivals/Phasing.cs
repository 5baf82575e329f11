using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>How the turn across the oncoming lanes is served. It is the right turn where traffic keeps left.</summary>
internal enum Phasing
{
    /// <summary>Opposite approaches go together, and the turn gives way.</summary>
    OppositesTogether,

    /// <summary>The same, and a turn with a lane of its own then gets a green of its own too.</summary>
    PermittedAndProtected,

    /// <summary>The turn never shares a green with those that it crosses.</summary>
    ProtectedLefts,

    OneApproachAtATime,

    /// <summary>As in the scenario's own plan, which may lead traffic through junctions that share a signal.</summary>
    AsPlanned,
}

/// <summary>Groups a signal's ways into stages, as a traffic engineer would.</summary>
/// <param name="plan">The lamps of each phase of the signal's own plan.</param>
internal sealed class StageDesigner(SignalHeads heads, IReadOnlyList<string> plan)
{
    /// <summary>Metres between the paths of two opposite turns with which they pass each other.</summary>
    private const double PassingRoom = 2.2;

    /// <summary>In the order of a cycle.</summary>
    public List<Stage> StagesOf(Phasing phasing)
    {
        if (phasing == Phasing.AsPlanned)
            return PlannedStages() ?? StagesOf(Phasing.OppositesTogether);

        // Junctions that share a signal go through their stages side by side.
        var cycles = heads.Ways.GroupBy(way => way.Junction).Select(own => CycleOf([.. own], phasing)).ToList();
        var stages =
            from place in Enumerable.Range(0, cycles.Max(cycle => cycle.Count))
            select new Stage(
                heads,
                cycles.SelectMany(cycle => cycle[place * cycle.Count / cycles.Max(one => one.Count)])
            );
        return [.. stages.DistinctBy(stage => stage.Lamps)];
    }

    /// <summary>Each approach with the one that faces it, if any does. The widest road comes first.</summary>
    private static IEnumerable<List<List<LitWay>>> RoadsOf(List<LitWay> ways)
    {
        var approaches = ways.Where(way => way.Link is not null)
            .GroupBy(way => way.Link!.From.Edge, (_, own) => own.ToList())
            .OrderByDescending(own => own.Where(way => way.Link!.IsRoad).DistinctBy(way => way.Lane).Count())
            .ToList();
        while (approaches is [var first, ..])
        {
            var facing = approaches.Find(other => first[0].Link!.Faces(other[0].Link!));
            List<List<LitWay>> road = facing is null ? [first] : [first, facing];
            approaches.RemoveAll(road.Contains);
            yield return road;
        }
    }

    private static bool PassEachOther(List<LitWay> turns, List<LitWay> oncoming) =>
        turns.TrueForAll(one =>
            oncoming.TrueForAll(other => !PathOf(one).IsWithinDistance(PathOf(other), PassingRoom))
        );

    private static LineString PathOf(LitWay way) => new([.. way.Link!.Track.Path]);

    /// <summary>The plan's changes are left out: its phases with an amber, and those that only show part of a neighbour.</summary>
    /// <returns>Null if they do not serve every way.</returns>
    private List<Stage>? PlannedStages()
    {
        var stages = (
            from lamps in plan
            let green = heads.Ways.FindAll(way => way.Lamps.All(lamp => lamps.ElementAtOrDefault(lamp) is 'G' or 'g'))
            where green.Count > 0 && !lamps.Contains('y', StringComparison.Ordinal)
            select new Stage(heads, green)
        )
            .DistinctBy(stage => stage.Lamps)
            .ToList();
        var whole = stages.FindAll(stage => !stages.Exists(other => other != stage && IsPartOf(stage, other)));
        return heads.Ways.TrueForAll(way => whole.Exists(stage => stage.Ways.Contains(way))) ? whole : null;

        static bool IsPartOf(Stage part, Stage other) =>
            part.Ways.Count < other.Ways.Count
            && part.Ways.TrueForAll(way => other.Ways.Contains(way) && (part.GivesWay(way) || !other.GivesWay(way)));
    }

    private List<List<LitWay>> CycleOf(List<LitWay> ways, Phasing phasing)
    {
        var protectsLefts = phasing is Phasing.ProtectedLefts or Phasing.OneApproachAtATime;
        var cycle = new List<List<LitWay>>();
        foreach (var stage in RoadsOf(ways).SelectMany(road => StagesOfRoad(road, phasing)))
        {
            // A side road may have had its whole green beside an earlier stage.
            if (stage.Count > 0 && (stage.TrueForAll(IsFarSideTurn) || !cycle.Exists(one => stage.All(one.Contains))))
                cycle.Add(WithAllThatFit(stage, ways, protectsLefts));
        }

        if (ways.FindAll(way => !cycle.Exists(stage => stage.Contains(way))) is [_, ..] unserved)
            cycle.Add(WithAllThatFit(unserved, ways, protectsLefts));
        return cycle;
    }

    private List<List<LitWay>> StagesOfRoad(List<List<LitWay>> road, Phasing phasing)
    {
        if (phasing == Phasing.OneApproachAtATime || road is not [var one, var other])
            return road;

        List<LitWay> both = [.. one, .. other];
        var (turns, oncomingTurns) = (OnTurnLanes(one), OnTurnLanes(other));
        List<LitWay> allTurns = [.. turns, .. oncomingTurns];
        var canTurnTogether = PassEachOther(turns, oncomingTurns);
        var sharesLane = both.Except(allTurns).Any(way => IsFarSideTurn(way) && !way.Link!.IsUTurn);
        return (phasing, canTurnTogether) switch
        {
            (Phasing.OppositesTogether, _) => [both],
            (Phasing.PermittedAndProtected, true) => [both, allTurns],
            (Phasing.PermittedAndProtected, false) => [both, turns, oncomingTurns],
            _ when sharesLane => road,
            (_, true) =>
            [
                [.. both.Except(allTurns)],
                allTurns,
            ],

            // One turn leads, and the other lags.
            _ => [one, [.. both.Except(allTurns)], other],
        };
    }

    private List<LitWay> OnTurnLanes(List<LitWay> approach) =>
        [.. approach.GroupBy(way => way.Lane).Where(lane => lane.All(IsFarSideTurn)).SelectMany(lane => lane)];

    private bool IsFarSideTurn(LitWay way) => way.Link is { } link && (link.IsUTurn || heads.Net.IsFarSideTurn(link));

    /// <summary>Adds each crossing that only turns lead over, and each lane that meets nobody.</summary>
    private List<LitWay> WithAllThatFit(List<LitWay> chosen, List<LitWay> ways, bool protectsLefts)
    {
        List<LitWay> stage = [.. chosen];
        var others = ways.Except(chosen).GroupBy(way => way.Lane);
        foreach (var lane in others.OrderBy(lane => lane.First().Link is not null))
        {
            if (lane.All(way => stage.TrueForAll(other => !heads.Meet(way, other) || GivesWayTo(way, other))))
                stage.AddRange(lane);
        }

        return stage;

        bool GivesWayTo(LitWay walk, LitWay turn) =>
            (walk.Crossing, turn.Link) is ({ } crossing, { IsStraight: false } link)
            && crossing.Roads.Contains(link.To.Edge)
            && !crossing.Roads.Contains(link.From.Edge)
            && !(protectsLefts && IsFarSideTurn(turn));
    }
}

using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>Each kind of signal in each phasing. Phasings that come to the same stages at these junctions are run once.</summary>
/// <param name="net">The scenario's, or a build of it in which all studied junctions have lamps.</param>
/// <param name="signals">The ids of theirs.</param>
/// <param name="withLamps">A junction as we would run it with lamps; null if we could not.</param>
internal sealed class SignalRivals(
    SumoScenario scenario,
    RoadNet net,
    IReadOnlySet<string> signals,
    Func<RoadJunction, Intersection?> withLamps
)
{
    private static readonly (string Control, string Logic)[] Logics =
    [
        ("actuated signal", SignalProgram.Actuated),
        ("delay-based signal", SignalProgram.DelayBased),
    ];

    private static readonly (Phasing Kind, string Name)[] Phasings =
    [
        (Phasing.OppositesTogether, "opposites together"),
        (Phasing.OneApproachAtATime, "one approach at a time"),
        (Phasing.ProtectedLefts, "protected lefts"),
        (Phasing.PermittedAndProtected, "permitted and protected lefts"),
        (Phasing.AsPlanned, "its own stages"),
    ];

    /// <summary>Max pressure keeps no cycle, so it chooses among the stages of several phasings.</summary>
    private static readonly (Phasing[] Kinds, string Name)[] Choices =
    [
        ([Phasing.PermittedAndProtected, Phasing.OneApproachAtATime], "permitted lefts"),
        ([Phasing.ProtectedLefts, Phasing.OneApproachAtATime], "protected lefts"),
        ([Phasing.AsPlanned], "its own stages"),
    ];

    private readonly Dictionary<string, Intersection?> known = [];

    /// <param name="hasPlans">Whether the signals' own plans mean anything.</param>
    public IEnumerable<Rival> All(bool hasPlans)
    {
        // Junctions that share a signal need a plan that leads traffic through them. Without one, they do better apart.
        var together = HeadsIn(net, signals);
        var (splitNet, splitSignals) = SharedSignals.Split(net, signals, scenario.WorkFile("apart.net.xml"));
        var apart = splitNet == net ? together : HeadsIn(splitNet, splitSignals);

        var inCycles =
            from logic in Logics
            from design in Distinct(Phasings.Select(one => (new[] { one.Kind }, one.Name)))
            select RivalOf(logic.Control, design) with
            {
                Programs = [.. design.Signals.Select(one => SignalProgram.Of(one.Heads, one.Stages, logic.Logic))],
            };
        var byPressure =
            from design in Distinct(Choices)
            select RivalOf("max pressure", design) with
            {
                Switches = traci => design.Signals.ConvertAll(one => new MaxPressure(one.Heads, one.Stages, traci)),
            };
        return inCycles.Concat(byPressure);

        IEnumerable<Design> Distinct(IEnumerable<(Phasing[] Kinds, string Name)> choices)
        {
            var designs =
                from choice in choices
                let isPlanned = choice.Kinds is [Phasing.AsPlanned]
                where hasPlans || !isPlanned
                let heads = isPlanned ? together : apart
                select new Design(choice.Name, heads.ConvertAll(one => (one, StagesOf(one, choice.Kinds))));
            return designs.DistinctBy(design => design.Lamps);
        }
    }

    private Rival RivalOf(string control, Design design) =>
        new(control, new(design.Signals[0].Heads.Net))
        {
            Phasing = design.Name,
            Replaced = signals,
            Signals = design.Signals.ConvertAll(one => one.Heads.Id),
        };

    private List<SignalHeads> HeadsIn(RoadNet build, IEnumerable<string> ids) =>
        [.. ids.Select(id => new SignalHeads(build, id, Known, scenario.Population.HasPedestrians))];

    private Intersection? Known(RoadJunction junction) =>
        known.TryGetValue(junction.Id, out var found) ? found : known[junction.Id] = withLamps(junction);

    private List<Stage> StagesOf(SignalHeads heads, Phasing[] kinds)
    {
        var designer = new StageDesigner(heads, scenario.PlanOf(heads.Id) ?? [.. net.Phases[heads.Id]]);
        return [.. kinds.SelectMany(designer.StagesOf).DistinctBy(stage => stage.Lamps)];
    }

    private sealed record Design(string Name, List<(SignalHeads Heads, List<Stage> Stages)> Signals)
    {
        /// <summary>The same for two that differ only in the order of their stages.</summary>
        public string Lamps =>
            string.Join(
                '\n',
                Signals.Select(one =>
                    string.Join(' ', one.Stages.Select(stage => stage.Lamps).Order(StringComparer.Ordinal))
                )
            );
    }
}

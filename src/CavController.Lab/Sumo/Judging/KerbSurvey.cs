using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Judging;

/// <summary>
/// Times how long people stand at the studied crossings. SUMO's own time loss also counts their dawdling along the way.
/// </summary>
internal sealed class KerbSurvey(RoadNet net, IEnumerable<RoadSite> sites)
{
    private const double SecondsBetweenLooks = 1;

    private readonly List<RoadCrossing> crossings =
    [
        .. sites
            .SelectMany(site => site.Junctions)
            .SelectMany(junction => net.Junctions[junction.Id].InsideLanes)
            .Select(net.Crossings.GetValueOrDefault)
            .OfType<RoadCrossing>(),
    ];

    private double lookedAt = double.NegativeInfinity;

    /// <summary>Seconds, for each person who has come to a crossing, at all of them together.</summary>
    public Dictionary<string, double> Waits { get; } = [];

    public void Look(TraciClient traci, double time)
    {
        if (time < lookedAt + SecondsBetweenLooks - (ClosedLoop.StepSeconds / 2))
            return;
        lookedAt = time;
        foreach (var crossing in crossings)
        {
            foreach (var person in traci.PeopleOn(crossing.Lane.Edge))
                Waits.TryAdd(person, 0);
            foreach (var person in traci.PeopleWaitingFor(crossing))
                Waits[person] = Waits.GetValueOrDefault(person) + SecondsBetweenLooks;
        }
    }
}

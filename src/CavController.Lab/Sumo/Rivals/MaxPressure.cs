using CavController.Core;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>
/// Varaiya's max pressure: the green goes to the stage with the most vehicles before it, less those that stand beyond it.
/// SUMO has no such logic, so this switches its lamps from outside. Times are milliseconds.
/// </summary>
internal sealed class MaxPressure
{
    private const long BetweenDecisions = 1000;

    /// <summary>Metres before the junction within which a vehicle counts.</summary>
    private static readonly double Range = X("XR", 100);

    /// <summary>
    /// Each change costs its ambers and clearances, which the plain rule leaves out. So another stage must have this many
    /// times the pressure, and a moving vehicle on green counts only if it is near.
    /// </summary>
    private static readonly double Advantage = X("XA", 4);

    /// <inheritdoc cref="Advantage"/>
    private static readonly double RangeOnGreen = X("XG", 50);

    /// <summary>A way with somebody waiting is served after this long, however low its pressure.</summary>
    private const long LongestRed = 120_000;

    /// <summary>One that must give way moves fewer vehicles.</summary>
    private const double WeightOfGivingWay = 0.5;

    private static double X(string n, double d) => Environment.GetEnvironmentVariable(n) is { } t ? double.Parse(t, null) : d;

    private readonly SignalHeads heads;
    private readonly List<Stage> stages;
    private readonly TraciClient traci;
    private readonly Dictionary<LitWay, List<(RoadLane Lane, double End)>> chains;
    private readonly Dictionary<LitWay, long> waitingSince = [];
    private readonly Dictionary<(Stage, Stage), List<Interval>> changes = [];
    private readonly Queue<Interval> coming = [];
    private Stage current;
    private long due = long.MinValue;

    public MaxPressure(SignalHeads heads, List<Stage> stages, TraciClient traci)
    {
        this.heads = heads;
        this.stages = stages;
        this.traci = traci;
        chains = heads
            .Ways.Where(way => way.Link is not null)
            .ToDictionary(way => way, way => LaneChain.Before(heads.Net, way.Link!.From));
        current = stages[0];
        coming.Enqueue(new(current.Lamps, current.MinGreen));
    }

    /// <summary>Call it after each step.</summary>
    /// <param name="onLanes">The vehicles by the id of their lane.</param>
    public void Switch(double seconds, Lazy<ILookup<string?, SumoBody>> onLanes)
    {
        var now = Milliseconds.FromSeconds(seconds);
        if (now < due)
            return;
        if (coming.Count == 0)
            Decide(now, onLanes.Value);

        due = now + BetweenDecisions;
        if (!coming.TryDequeue(out var interval))
            return;
        traci.Set(Domain.Signal, heads.Id, Variable.SignalState, interval.Lamps);
        due = now + interval.Duration;
    }

    private void Decide(long now, ILookup<string?, SumoBody> onLanes)
    {
        var pressures = heads.Ways.ToDictionary(way => way, way => PressureOn(way, onLanes));
        foreach (var (way, pressure) in pressures)
        {
            if (pressure <= 0 || current.Ways.Contains(way))
                waitingSince.Remove(way);
            else
                waitingSince.TryAdd(way, now);
        }

        var overdue = waitingSince.Where(one => now - one.Value > LongestRed).OrderBy(one => one.Value).FirstOrDefault();
        var next = stages
            .Where(stage => overdue.Key is null || stage.Ways.Contains(overdue.Key))
            .OrderByDescending(Worth)
            .ThenBy(stage => stage != current)
            .First();
        if (next == current)
            return;

        if (!changes.TryGetValue((current, next), out var change))
            changes[(current, next)] = change = current.ChangeTo(next);
        change.ForEach(coming.Enqueue);
        coming.Enqueue(new(next.Lamps, next.MinGreen));
        current = next;

        double Worth(Stage stage) =>
            (stage == current ? Advantage : 1)
            * stage.Ways.Sum(way => pressures[way] * (stage.GivesWay(way) ? WeightOfGivingWay : 1));
    }

    /// <summary>A driver's route is unknown, so the ways from one lane share its vehicles.</summary>
    private double PressureOn(LitWay way, ILookup<string?, SumoBody> onLanes)
    {
        if (way.Link is not { } link)
            return current.Ways.Contains(way) ? 0 : traci.PeopleWaitingFor(way.Crossing!).Count();

        var reach = current.Ways.Contains(way) ? RangeOnGreen : Range;
        var before = chains[way]
            .Sum(part =>
                onLanes[part.Lane.Id]
                    .Count(body => IsWithin(body, part.End + part.Lane.Length - body.LanePosition, reach))
            );
        var beyond = onLanes[link.To.Id].Count(body => body.SecondsStanding > 0 && body.LanePosition < Range);
        var sharing = heads.Ways.Count(other => ReferenceEquals(other.Link?.From, link.From));
        return Math.Max(0, before - beyond) / (double)sharing;

        static bool IsWithin(SumoBody body, double distance, double reach) =>
            distance < (body.SecondsStanding > 0 ? Range : reach);
    }
}

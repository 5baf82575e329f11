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
    private const double Range = 100;

    /// <summary>
    /// Each change costs its ambers and clearances, which the plain rule leaves out. So another stage must have this many
    /// times the pressure, and a moving vehicle on green counts only if it is near. Both were tuned on four junctions.
    /// </summary>
    private const double Advantage = 6;

    /// <inheritdoc cref="Advantage"/>
    private const double RangeOnGreen = 50;

    /// <summary>Metres: two cars.</summary>
    private const double RoomForQueue = 15;

    /// <summary>A way with somebody waiting is served after this long, however low its pressure.</summary>
    private const long LongestRed = 120_000;

    /// <summary>One that must give way moves fewer vehicles.</summary>
    private const double WeightOfGivingWay = 0.5;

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
            .ToDictionary(way => way, way => LanesBefore(way.Link!.From));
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

    /// <summary>The queue for a very short road stands on the roads that lead into it.</summary>
    private List<(RoadLane Lane, double End)> LanesBefore(RoadLane last)
    {
        var chain = LaneChain.Before(heads.Net, last);
        var (first, end) = chain[^1];
        var feeders =
            from link in heads.Net.LinksTo[first.Edge]
            where end + first.Length < RoomForQueue && link.To == first
            from lane in link.Via.Append(link.From)
            select (lane, end + first.Length);
        return [.. chain, .. feeders];
    }

    private void Decide(long now, ILookup<string?, SumoBody> onLanes)
    {
        var pressures = new Dictionary<LitWay, double>();
        foreach (var way in heads.Ways)
        {
            var waiting = Before(way, onLanes);
            pressures[way] = way.Link is { } link
                ? Math.Max(0, waiting - Beyond(link, onLanes)) / (double)WaysFrom(link)
                : waiting;
            if (waiting == 0 || current.Ways.Contains(way))
                waitingSince.Remove(way);
            else
                waitingSince.TryAdd(way, now);
        }

        var overdue = waitingSince
            .Where(one => now - one.Value > LongestRed)
            .OrderBy(one => one.Value)
            .FirstOrDefault();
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

    private static int Beyond(RoadLink link, ILookup<string?, SumoBody> onLanes) =>
        onLanes[link.To.Id].Count(body => body.SecondsStanding > 0 && body.LanePosition < Range);

    /// <summary>A driver's route is unknown, so the ways from one lane share its vehicles.</summary>
    private int WaysFrom(RoadLink link) => heads.Ways.Count(way => way.Lane == link.From.Id);

    private int Before(LitWay way, ILookup<string?, SumoBody> onLanes)
    {
        var isGreen = current.Ways.Contains(way);
        if (way.Crossing is { } crossing)
            return isGreen ? 0 : traci.PeopleWaitingFor(crossing).Count();

        var near =
            from part in chains[way]
            from body in onLanes[part.Lane.Id]
            let reach = isGreen && body.SecondsStanding == 0 ? RangeOnGreen : Range
            where part.End + part.Lane.Length - body.LanePosition < reach
            select body;
        return near.Count();
    }
}

using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>Timings and detectors for an import's signal groups, where the map has none.</summary>
internal sealed class SignalProposal(Intersection intersection)
{
    /// <summary>Amber is a second to react, and half the time to stop at this rate, as in the MUTCD.</summary>
    private const double ComfortableBraking = 3;

    /// <summary>Metres that a loop keeps from the start of its road, and from the next loop.</summary>
    private const double LoopRoom = 15;

    /// <summary>Milliseconds of green for people: the shortest that the MUTCD allows.</summary>
    private const int Walk = 4000;

    /// <summary>Metres before the zone: one loop to hold a green for, and one to plan by.</summary>
    private static readonly double[] UpstreamLoops = [45, 150];

    private readonly List<SignalGroup> groups = [];
    private readonly List<Detector> detectors = [];

    /// <param name="roadBefore">The metres of road that lead up to a movement.</param>
    public void AddGroup(string id, List<int> movements, Func<int, double> roadBefore)
    {
        var onRoad = movements.FindAll(movement => !intersection.Movements[movement].IsCrosswalk);
        var lanes = movements.DistinctBy(intersection.LaneOf).ToList();
        foreach (var movement in lanes)
        {
            var way = intersection.Movements[movement];
            var own = new Detector(way.Lane, groups.Count) { Lane = lanes.Count > 1 ? way.Lane : null };
            Add(own, way.IsCrosswalk ? "button" : "stop");
            foreach (var distance in way.IsCrosswalk ? [] : LoopsWithin(roadBefore(movement)))
                Add(own with { Distance = distance }, $"{(int)distance}m");
        }

        Add(new(id, groups.Count) { IsInZone = true }, "zone");

        // People have no amber. Their clearance is the time to walk across.
        var group = new SignalGroup(id, movements);
        groups.Add(
            onRoad.Count == 0 ? group with { Amber = 0, MinGreen = Walk } : group with { Amber = AmberOf(onRoad) }
        );
    }

    public Signals With(IReadOnlyList<GiveWay> giveWays)
    {
        var signals = new Signals(groups, detectors) { GiveWays = giveWays };
        return signals with { MaxWait = MaxWaitFor(signals) };
    }

    private static IEnumerable<double> LoopsWithin(double road)
    {
        var last = 0.0;
        foreach (var distance in UpstreamLoops.Select(wanted => Math.Min(wanted, Math.Floor(road - LoopRoom))))
        {
            if (distance >= last + LoopRoom)
                yield return last = distance;
        }
    }

    /// <summary>A lane that is in two groups has detectors for each.</summary>
    private void Add(Detector detector, string kind)
    {
        var place = string.Concat(detector.Id.Select(letter => Ids.FaultInTopic($"{letter}") is null ? letter : '_'));
        var id = JunctionImport.Shortened($"{place}-{kind}");
        if (detectors.Exists(other => other.Id == id))
            id = JunctionImport.Shortened($"{place}-{kind}-{groups.Count + 1}");
        detectors.Add(detector with { Id = id });
    }

    private int AmberOf(List<int> movements)
    {
        var ways = movements.Select(movement => intersection.Movements[movement]);
        var speed = ways.Max(way => Math.Max(way.ApproachSpeed ?? 0, way.RoadSpeed));
        var braking = Math.Min(ComfortableBraking, intersection.Vehicle.Braking!.Value);
        var amber = Milliseconds.FromSeconds(Math.Ceiling(10 * (1 + (speed / (2 * braking)))) / 10);
        return Math.Max(Signals.DefaultAmber, (int)amber);
    }

    /// <summary>The default, or more where the shortest turns alone would leave little time for longer greens.</summary>
    private int MaxWaitFor(Signals signals)
    {
        const int Step = 10_000;
        const int Rounds = 3;
        var longest = new SignalTimings(intersection.WithSignals(signals)).LongestRound().Time;
        return Math.Max(Signals.DefaultMaxWait, ((Rounds * longest / Step) + 1) * Step);
    }
}

using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>What a map says of the road that leads up to a movement. Metres.</summary>
/// <param name="StopsShortBy">How much further back than the stop line the first driver may wait.</param>
internal readonly record struct RoadBefore(double Length, bool IsTrack, double StopsShortBy = 0)
{
    /// <summary>Where side roads join it, the nearest first.</summary>
    public IReadOnlyList<double> JoinedAt { get; init; } = [];
}

/// <summary>Timings and detectors for an import's signal groups, where the map has none.</summary>
internal sealed class SignalProposal(Intersection intersection)
{
    /// <summary>Amber is a second to react, and half the time to stop at this rate, as in the MUTCD.</summary>
    private const double ComfortableBraking = 3;

    /// <summary>Metres that a loop keeps from the start of its road, and from the next loop.</summary>
    private const double LoopRoom = 15;

    /// <summary>Metres that a loop reaches behind the place where a driver stops.</summary>
    private const double LoopLength = 3;

    /// <summary>Milliseconds of green for people: the shortest that the MUTCD allows.</summary>
    private const int Walk = 4000;

    /// <summary>Milliseconds. A tighter bound makes a busy junction change its greens too often, which costs everybody.</summary>
    private const int LeastMaxWait = 120_000;

    /// <summary>Metres before the zone: one loop to hold a green for, and one to plan by.</summary>
    private static readonly double[] UpstreamLoops = [45, 150];

    private readonly List<SignalGroup> groups = [];
    private readonly List<Detector> detectors = [];

    /// <param name="arrows">Those of the movements that it protects. Their other group has their detectors.</param>
    public void AddGroup(string id, List<int> movements, Func<int, RoadBefore> roadBefore, List<int> arrows)
    {
        var onRoad = movements.FindAll(movement => !intersection.Movements[movement].IsCrosswalk);
        var lanes = movements.DistinctBy(intersection.LaneOf).ToList();
        foreach (var movement in movements.Except(arrows).DistinctBy(intersection.LaneOf))
        {
            var way = intersection.Movements[movement];
            var own = new Detector(way.Lane, groups.Count) { Lane = lanes.Count > 1 ? way.Lane : null };
            if (way.IsCrosswalk)
            {
                Add(own, "button");
                continue;
            }

            var road = roadBefore(movement);
            Add(
                own with
                {
                    Length = road.StopsShortBy > 0 ? Math.Ceiling(road.StopsShortBy + LoopLength) : null,
                },
                "stop"
            );
            foreach (var distance in LoopsWithin(road))
                Add(own with { Distance = distance }, $"{(int)distance}m");
        }

        if (arrows.Count < movements.Count)
            Add(new(id, groups.Count) { IsInZone = true }, "zone");

        // People have no amber. Their clearance is the time to walk across.
        var group = new SignalGroup(id, movements) { Protected = arrows };
        var isForTrams = onRoad.Exists(movement => roadBefore(movement).IsTrack);
        groups.Add(
            onRoad.Count == 0
                ? group with
                {
                    Amber = 0,
                    MinGreen = Walk,
                }
                : group with
                {
                    Amber = AmberOf(onRoad, isForTrams),
                    Weight = onRoad.TrueForAll(movement => roadBefore(movement).IsTrack) ? Trams.Weight : null,
                }
        );
    }

    public Signals With(IReadOnlyList<GiveWay> giveWays)
    {
        var signals = new Signals(groups, detectors) { GiveWays = giveWays };
        return signals with { MaxWait = MaxWaitFor(signals) };
    }

    private static IEnumerable<double> LoopsWithin(RoadBefore road)
    {
        // Beyond a side road, a loop would say that the queue has ended while drivers wait to join it.
        var last = road.StopsShortBy;
        var length = road.JoinedAt.Where(place => place >= last + (2 * LoopRoom)).Append(road.Length).Min();
        foreach (var distance in UpstreamLoops.Select(wanted => Math.Min(wanted, Math.Floor(length - LoopRoom))))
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

    private int AmberOf(List<int> movements, bool isForTrams)
    {
        var ways = movements.Select(movement => intersection.Movements[movement]);
        var speed = ways.Max(way => Math.Max(way.ApproachSpeed ?? 0, way.RoadSpeed));
        var braking = Math.Min(isForTrams ? Trams.Braking : ComfortableBraking, intersection.Vehicle.Braking!.Value);
        var amber = Milliseconds.FromSeconds(Math.Ceiling(10 * (1 + (speed / (2 * braking)))) / 10);
        return Math.Max(Signals.DefaultAmber, (int)amber);
    }

    /// <summary>The least, or more where the shortest turns alone would leave little time for longer greens.</summary>
    private int MaxWaitFor(Signals signals)
    {
        const int Step = 10_000;
        const int Rounds = 3;
        var longest = new SignalTimings(intersection.WithSignals(signals)).LongestRoundWithHeadStarts().Time;
        return Math.Max(LeastMaxWait, ((Rounds * longest / Step) + 1) * Step);
    }
}

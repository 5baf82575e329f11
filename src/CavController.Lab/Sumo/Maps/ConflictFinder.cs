using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using static System.FormattableString;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Works out a site's headway and conflicts from its paths. Its links and its movements share their indices.
/// </summary>
internal sealed class ConflictFinder(
    IReadOnlyList<RoadLink> links,
    IReadOnlyList<RoadJunction> junctions,
    List<Movement> movements,
    ImportOptions options
)
{
    /// <summary>Times are rounded up to so many milliseconds, for the reader's sake.</summary>
    private const int Rounding = 10;

    private readonly Clearances geometry = new(movements, options.Following);
    private readonly Intersection bare = new("bare", movements, headway: 1, [], confirmExit: true)
    {
        Vehicle = options.ExactVehicle,
    };

    private List<int>[] Alternatives =>
        field ??= [.. links.Select((_, movement) => WaysThatMayBeDriven(movement).ToList())];

    /// <summary>What the controller adds for each usual vehicle, in milliseconds.</summary>
    private int ExtraTimingError => Math.Max(0, DriveTraits.Of(options.Vehicle).Tolerance - Intersection.Tolerance);

    /// <param name="notices">Told of the pairs that SUMO keeps apart, and we need not.</param>
    public (int Headway, List<Conflict> Conflicts) Find(List<string> notices)
    {
        var headway = Enumerable.Range(0, movements.Count).Min(Headway);
        var conflicts = new List<Conflict>();
        for (var a = 0; a < movements.Count; a++)
        {
            for (var b = a; b < movements.Count; b++)
            {
                // A movement conflicts with itself only if it needs more than the headway.
                if (Needed(a, b) is { } bAfterA && Needed(b, a) is { } aAfterB && (a != b || bAfterA > headway))
                    conflicts.Add(new(a, b, bAfterA, aAfterB));
                else if (a != b && AreFoesInSumo(links[a], links[b]))
                    notices.Add(WhyNoConflict(a, b));
            }
        }

        return (headway, conflicts);
    }

    /// <summary>The pairs that cars can take together, but that must not share a green. Slots need next to no time.</summary>
    public IEnumerable<Conflict> OnlyOf(LongVehicles longVehicles, List<Conflict> known)
    {
        return from a in Enumerable.Range(0, movements.Count)
            from b in Enumerable.Range(a + 1, movements.Count - a - 1)
            where movements[a].Lane != movements[b].Lane && !known.Exists(pair => (pair.A, pair.B) == (a, b))
            where longVehicles.Meet(a, b)
            select new Conflict(a, b, Clearances.Least, Clearances.Least) { RedClearance = (After(a, b), After(b, a)) };

        int After(int first, int second) =>
            RoundedUp(Math.Max(Clearances.Least, longVehicles.BetweenDrivers(first, second) ?? 0));
    }

    /// <summary>Drivers keep neither a slot's speed nor its room to follow, so lamps have clearances of their own.</summary>
    public Conflict WithRedClearance(Conflict conflict) =>
        movements[conflict.A].Lane == movements[conflict.B].Lane
            ? conflict
            : conflict with
            {
                RedClearance = (AfterRed(conflict.A, conflict.B), AfterRed(conflict.B, conflict.A)),
            };

    private int AfterRed(int first, int second)
    {
        var times =
            from one in Alternatives[first]
            from other in Alternatives[second]
            let last = geometry.AsLastDriver(bare.UsualPassage(one))
            select new[]
            {
                geometry.BetweenDrivers(last, bare.UsualPassage(other)),
                ForChangeOfLane(last, other),
            }.Max();
        return RoundedUp(times.Append(Clearances.Least).Max()!.Value);
    }

    private static bool ChangesLaneOnWayOf(RoadLink changing, RoadLink other) =>
        changing.Changes.Any(lane => other.Parts.Any(part => part.To.Edge == lane.Edge));

    private static bool ShareLane(RoadLink one, RoadLink other) =>
        one.Parts.Any(own => other.Parts.Any(theirs => own.To == theirs.To || own.From == theirs.From));

    private bool AreFoesInSumo(RoadLink one, RoadLink other) =>
        junctions.Any(junction => junction.AreFoes(one, other) || junction.AreFoes(other, one));

    private string WhyNoConflict(int a, int b)
    {
        var apart = LineOf(a).Distance(LineOf(b));
        return Invariant($"SUMO has {links[a].Id} and {links[b].Id} as foes, ")
            + Invariant($"but their paths stay {apart:0.0} m apart, ")
            + "so they do not conflict.";
    }

    private LineString LineOf(int movement) => new([.. movements[movement].Track!.Path]);

    /// <summary>The headway binds every vehicle, so it must suit those that cross at the road's speed.</summary>
    private int Headway(int movement)
    {
        var steady = bare.UsualPassage(movement);
        var fastest = steady with { Speed = movements[movement].StopLine!.Speed };
        fastest = fastest with { SpeedUp = fastest.Profile };

        // Timing errors are added to the headway, but the gap of their car-following has room for them already.
        var needed = Math.Max(Clearances.Least, geometry.Between(fastest, fastest)!.Value - (2 * ExtraTimingError));
        return Math.Min(Needed(movement, movement)!.Value, RoundedUp(needed));
    }

    private static int RoundedUp(int time) =>
        Math.Min(Intersection.MaxSeparation, (time + Rounding - 1) / Rounding * Rounding);

    /// <returns>Null if the two are independent.</returns>
    private int? Needed(int first, int second) =>
        Alternatives[first].Max(one => Alternatives[second].Max(other => NeededOnPaths(one, other)));

    /// <summary>
    /// After a change of lane inside the site, a vehicle picks its exit lane by itself. So it may drive any way that
    /// differs only in that lane.
    /// </summary>
    private IEnumerable<int> WaysThatMayBeDriven(int movement)
    {
        var way = links[movement];
        if (!way.Changes.Any())
            return [movement];
        var lanes = way.Parts.Select(part => part.From.Id).ToList();
        return from other in links.Index()
            where
                other.Item.To.Edge == way.To.Edge && other.Item.Parts.Select(part => part.From.Id).SequenceEqual(lanes)
            select other.Index;
    }

    private int? NeededOnPaths(int first, int second)
    {
        var shareLane = ShareLane(links[first], links[second]);
        var byPaths = geometry.Between(bare.UsualPassage(first), bare.UsualPassage(second), shareLane);
        if (new[] { byPaths, ForChangeOfLane(bare.UsualPassage(first), second) }.Max() is not { } time)
            return null;
        return RoundedUp(time + (byPaths is null || options.Margin == 0 ? 0 : ForWaitingPlaces(first, second)));
    }

    /// <summary>
    /// What must be added for the margin to hold at the second's waiting place too. No body is in the way there, so
    /// this holds for vehicles that are on time.
    /// </summary>
    private int ForWaitingPlaces(int first, int second)
    {
        var tolerances = (2 * Intersection.Tolerance) - (int)(2 * ExtraTimingError);
        var shortfalls =
            from place in WaitingPlaces.Of(links[first], links[second], junctions)
            from leader in RollingAndFromRest(first)
            from follower in RollingAndFromRest(second)
            let hasLeft = leader.Profile.SecondsTo(place.First + leader.Length + leader.Width)
            let needed = Milliseconds.FromSeconds(hasLeft - follower.Profile.SecondsTo(place.Second))
            select (int)needed + tolerances - geometry.Between(leader, follower)!.Value;
        return shortfalls.Append(0).Max();
    }

    private Passage[] RollingAndFromRest(int movement)
    {
        var traits = options.ExactVehicle with { Accelerates = true };
        var motion = bare.Map.MotionOf(bare.Map.Movements[movement], traits);
        return
        [
            bare.UsualPassage(movement),
            Passage.Of(movement, traits, motion, motion.SpeedFromRest(motion.HoldLine)),
        ];
    }

    /// <summary>Where on a road a vehicle changes lane is unknown, so it shares that road with nobody.</summary>
    private int? ForChangeOfLane(Passage first, int second)
    {
        var one = links[first.Movement];
        var other = links[second];
        if (!ChangesLaneOnWayOf(one, other) && !ChangesLaneOnWayOf(other, one))
            return null;
        return (int)new Spacing(bare).CrossingTime(first) + (2 * Intersection.Tolerance);
    }
}

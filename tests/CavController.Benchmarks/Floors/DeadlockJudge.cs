using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using NetTopologySuite.Geometries;

namespace CavController.Benchmarks.Floors;

/// <summary>
/// Finds rings of robots that wait for each other, and tries every order of moves to see whether waiting could have
/// avoided one. It shares no logic with the relay, and plays the fleet managers' locks as they are.
/// </summary>
/// <param name="alsoWaitsFor">Those who hold a lock that a robot needs, beside its fleet manager's.</param>
internal sealed class DeadlockJudge(IReadOnlyList<Runner> runners, Func<Runner, IEnumerable<Runner>> alsoWaitsFor)
{
    /// <summary>Milliseconds that all of a ring must have stood.</summary>
    private const long Stands = 3000;

    /// <summary>
    /// A ring of more robots may only be a slow queue, with room between its nodes. It must have stood longer.
    /// </summary>
    private const int SmallRing = 4;

    /// <inheritdoc cref="SmallRing"/>
    private const long LargeRingStands = 30_000;

    /// <summary>
    /// Milliseconds in which a new order reaches the relay, and a release that was made before reaches its robot.
    /// </summary>
    private const long UnderWay = 300;

    /// <summary>Metres from a way within which a robot blocks it.</summary>
    private const double InTheWay = 1.25;

    /// <returns>Empty if there is none.</returns>
    public List<Runner> FindRing(long now)
    {
        var standing = runners.Where(one => one.Job is not null && now - one.MovedAt >= Stands).ToList();
        var waitsFor = standing.ToDictionary(one => one, one => BlockersOf(one).Intersect(standing).ToList());
        var rings = standing
            .Select(one => ShortestRing(one, waitsFor))
            .Where(ring => ring.Count > 0 && HasLasted(ring));

        if (rings.MinBy(ring => ring.Count) is { } closed)
            return closed;

        // The last of a chain may be waiting for somebody else, though it will come to stand behind the first.
        var doomed = standing
            .Select(one => ChainFrom(one, waitsFor))
            .Where(HasLasted)
            .FirstOrDefault(chain => IsDoomed(chain, now))
            ?? [];
        foreach (var one in doomed.ToList())
            doomed = doomed.FindAll(other => other != one) is var rest && IsDoomed(rest, now) ? rest : doomed;
        return doomed;

        bool HasLasted(List<Runner> ring) =>
            ring.Count <= SmallRing || ring.TrueForAll(one => now - one.MovedAt >= LargeRingStands);
    }

    /// <summary>For when all stand: two or three that cannot finish, though they wait apart from each other.</summary>
    /// <returns>Empty if there are none.</returns>
    public List<Runner> FindDoomed(long now)
    {
        var ordered = runners.Where(one => one.Job is not null).ToList();
        var groups =
            from one in ordered.Index()
            from other in ordered.Index().Take(one.Index)
            from third in ordered.Take(other.Index).Append(other.Item)
            select new[] { one.Item, other.Item, third }.Distinct().ToList();
        return groups.OrderBy(robots => robots.Count).FirstOrDefault(robots => IsDoomed(robots, now)) ?? [];
    }

    /// <summary>
    /// Whether they could all have finished, from where they were when the last of them got its job. Which of two gets a
    /// lock that comes free is the fleet manager's choice, so it must have been possible either way.
    /// </summary>
    public static bool WasAvoidable(List<Runner> ring)
    {
        var time = ring.Max(one => one.JobSince);
        return CouldFinish(ring, time) != false && CouldFinish([.. ring.AsEnumerable().Reverse()], time) != false;
    }

    /// <returns>Null if there are too many orders of moves to try.</returns>
    private static bool? CouldFinish(List<Runner> robots, long time)
    {
        var then = robots.ConvertAll(one => one.StandingAt(time + UnderWay));
        int[] places = [.. robots.Select((one, i) => one.JobSince == time ? 0 : then[i].Released)];
        int[] locked = [.. then.Select(standing => standing.Locked)];
        var replay = new Replay(
            robots,
            [.. robots.Select((one, i) => one.Job!.NodeAt(places[i]).Place.Distance(then[i].Place))]
        );
        replay.LockAhead([.. then.Select(standing => standing.Passed)], locked);
        locked = [.. locked.Zip(places, Math.Max)];
        return replay.CanFinish(places, locked) ? true
            : replay.IsGivenUp ? null
            : false;
    }

    private static bool IsDoomed(List<Runner> robots, long now) =>
        robots.Count > 1
        && CouldFinish(robots, now) == false
        && CouldFinish([.. robots.AsEnumerable().Reverse()], now) == false;

    private static List<Runner> ChainFrom(Runner start, Dictionary<Runner, List<Runner>> waitsFor)
    {
        List<Runner> chain = [start];
        for (var i = 0; i < chain.Count; i++)
            chain.AddRange(waitsFor[chain[i]].Except(chain).ToList());
        return chain;
    }

    private static List<Runner> ShortestRing(Runner start, Dictionary<Runner, List<Runner>> waitsFor)
    {
        var seen = new HashSet<Runner>();
        var chains = new Queue<List<Runner>>([
            [start],
        ]);
        while (chains.TryDequeue(out var chain))
        {
            if (waitsFor[chain[^1]].Contains(start))
                return chain;
            foreach (var next in waitsFor[chain[^1]].Where(seen.Add))
                chains.Enqueue([.. chain, next]);
        }

        return [];
    }

    private static bool Blocks(Coordinate place, IReadOnlyList<Coordinate> way) =>
        way.Zip(way.Skip(1), (from, to) => new LineSegment(from, to)).Any(part => part.Distance(place) < InTheWay);

    private IEnumerable<Runner> BlockersOf(Runner runner)
    {
        var job = runner.Job!;
        var goal = runner.WaitingPlaceFrom(runner.Robot.LastNode + 1);
        var way = runner.Robot.WayTo(goal);
        var locker =
            runner.Desk.EndOfBase < goal ? runner.Desk.Locks?.OwnerOf(job.NodeAt(runner.Desk.EndOfBase + 1)) : null;
        return runners
            .Where(other => other != runner && (other.Robot.Name == locker || Blocks(other.Robot.Place, way)))
            .Concat(alsoWaitsFor(runner));
    }

    /// <summary>A robot that has finished is taken off the floor.</summary>
    /// <param name="toGo">Of robots that are released to one node, the nearest comes first.</param>
    private sealed class Replay(List<Runner> ring, double[] toGo)
    {
        private const int MaxStates = 20_000;

        private readonly List<Job> jobs = ring.ConvertAll(one => one.Job!);
        private readonly HashSet<string> tried = [];

        public bool IsGivenUp => tried.Count > MaxStates;

        public bool CanFinish(int[] places, int[] locked)
        {
            LockAhead(places, locked);
            var unfinished = Enumerable.Range(0, ring.Count).Where(robot => !IsDone(robot, places)).ToList();
            if (unfinished.Count == 0)
                return true;
            if (IsGivenUp || !tried.Add(string.Join(' ', places.Concat(locked))))
                return false;
            return unfinished.Exists(robot => TryToMove(robot, [.. places], [.. locked]));
        }

        private bool IsDone(int robot, int[] places) => places[robot] >= jobs[robot].Route.Count;

        private bool TryToMove(int robot, int[] places, int[] locked)
        {
            var others = Enumerable.Range(0, ring.Count).Where(other => other != robot && !IsDone(other, places));
            var here = jobs[robot].NodeAt(places[robot]);
            var standing = others
                .Where(other => jobs[other].NodeAt(places[other]) != here || toGo[other] <= toGo[robot])
                .Select(other => jobs[other].NodeAt(places[other]).Place)
                .ToList();
            for (
                var goal = ring[robot].WaitingPlaceFrom(places[robot] + 1);
                places[robot] < goal;
                LockAhead(places, locked)
            )
            {
                var edge = jobs[robot].Route[places[robot]];
                if (locked[robot] <= places[robot] || standing.Exists(place => Blocks(place, edge.Line.Coordinates)))
                    return false;
                places[robot]++;
            }

            return CanFinish(places, locked);
        }

        public void LockAhead(int[] places, int[] locked)
        {
            for (var robot = 0; robot < ring.Count; robot++)
            {
                var wanted = Math.Min(jobs[robot].Route.Count, (long)places[robot] + jobs[robot].NodesAhead);
                while (
                    locked[robot] < wanted
                    && !IsLockedAgainst(robot, jobs[robot].NodeAt(locked[robot] + 1), places, locked)
                )
                {
                    locked[robot]++;
                }
            }
        }

        private bool IsLockedAgainst(int robot, LayoutNode node, int[] places, int[] locked) =>
            Enumerable
                .Range(0, ring.Count)
                .Where(other => other != robot && !IsDone(other, places))
                .Where(other => ring[other].Desk.Locks is { } locks && locks == ring[robot].Desk.Locks)
                .Any(other =>
                    Enumerable
                        .Range(places[other], locked[other] - places[other] + 1)
                        .Any(index => jobs[other].NodeAt(index) == node)
                );
    }
}

using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Tests.Support;

/// <summary>Files in the repository, and small intersections made on the spot.</summary>
internal static class Samples
{
    public static string Root { get; } = FindRoot(new(AppContext.BaseDirectory));

    public static string FourWayFile => PathOf("config/four-way.json");

    public static Intersection FourWay { get; } = IntersectionFile.Read(FourWayFile);

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    public static Intersection Intersection(string name) =>
        IntersectionFile.Read(
            File.Exists(PathOf($"config/{name}.json"))
                ? PathOf($"config/{name}.json")
                : PathOf($"tests/data/intersections/{name}.json")
        );

    public static IReadOnlyList<Arrival> Arrivals(string name, Intersection intersection) =>
        TrafficFiles.ReadArrivals(
            TextFile.Read(
                PathOf(
                    $"{(name.StartsWith("paper", StringComparison.Ordinal) ? "src/CavController.Lab/Experiments/Arrivals" : "tests/data/arrivals")}/{name}.csv"
                ),
                CsvTable.MaxBytes
            ),
            intersection
        );

    /// <summary>A four-way's file under another id, with links.</summary>
    public static string Linked(string fourWay, string id, string links) =>
        System.Text.RegularExpressions.Regex.Replace(
            fourWay,
            "\"id\": *\"four-way\"",
            $"\"id\": \"{id}\", \"links\": [{links}]"
        );

    public static Intersection Parse(string json) => IntersectionFile.Parse(new("test.json", json));

    /// <summary>A planner whose results do not depend on the machine's speed.</summary>
    public static Planner Planner(ISolver? solver = null) =>
        new(solver ?? new LabelSearch(), _ => new CountedBudget(int.MaxValue));

    /// <summary>
    /// Up to four lanes and six movements, with uneven clearances, for vehicles that are almost points.
    /// </summary>
    public static Intersection RandomIntersection(
        Random random,
        Func<int, (double Zone, double Speed)> sizeOfLane,
        int leastSeparation = 1
    )
    {
        var lanes = random.Next(2, 5);
        var count = random.Next(2, 7);
        var sizes = Enumerable.Range(0, lanes).Select(sizeOfLane).ToList();
        var movements = Enumerable
            .Range(0, count)
            .Select(i => new Movement($"m{i}", $"lane{i % lanes}", sizes[i % lanes].Zone, sizes[i % lanes].Speed))
            .ToList();
        var conflicts =
            from a in Enumerable.Range(0, count)
            from b in Enumerable.Range(0, a)
            where random.Next(3) > 0
            select new Conflict(a, b, Separation(2500), Separation(2500));
        return new("random", movements, Separation(1200), [.. conflicts], confirmExit: random.Next(2) == 0)
        {
            Vehicle = Traits.Default with { Length = 0.3 },
            Following = new(0, 0),
        };

        // Round values half the time, since ties are where pruning goes wrong.
        int Separation(int most) =>
            random.Next(2) == 0
                ? random.Next(leastSeparation, most)
                : Math.Max(leastSeparation, 500 * random.Next(1, (most / 500) + 1));
    }

    private static string FindRoot(DirectoryInfo directory) =>
        File.Exists(Path.Combine(directory.FullName, "CavController.sln"))
            ? directory.FullName
            : FindRoot(directory.Parent!);
}

/// <summary>A budget that runs out after it has been asked so many times.</summary>
internal sealed class CountedBudget(int checks) : IBudget
{
    public TimeSpan Remaining => checks-- > 0 ? TimeSpan.FromSeconds(60) : TimeSpan.Zero;
}

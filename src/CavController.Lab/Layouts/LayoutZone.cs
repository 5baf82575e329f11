using System.ComponentModel;
using System.Text.RegularExpressions;
using CavController.Adapters;
using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using static System.FormattableString;

namespace CavController.Lab.Layouts;

/// <summary>A crossing, a merge or a two-way aisle of a layout, which can be made an intersection.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial class LayoutZone
{
    /// <summary>
    /// Milliseconds that a robot may be late before an operator is called, beside the time of the longest way.
    /// </summary>
    private const int Grace = 15_000;

    /// <summary>The control zone is as long as a robot drives in so many seconds.</summary>
    private const double SecondsOfApproach = 8;

    private const int LongestName = 60;

    private readonly FoundZone found;
    private readonly Polygon outline;
    private readonly RobotType robot;
    private readonly string? map;
    private readonly List<WayThrough> ways;

    private LayoutZone(FoundZone found, Layout layout, string? map, List<LayoutEdge> edges, RobotType robot)
    {
        this.found = found;
        this.map = map;
        this.robot = robot;

        // The relay goes by the layout inside an aisle, so a rough outline and the shorter ways will do for one.
        var isRough = found.HasWaitingPlaces && found.Area.NumPoints > IntersectionFile.MaxPoints;
        outline = isRough ? (Polygon)found.Area.ConvexHull() : found.Area;
        ways = WaysThrough.In(outline, edges, robot);
        if (found.HasWaitingPlaces && ways.Exists(FitsInFile))
            ways = ways.FindAll(FitsInFile);

        Nodes =
        [
            .. layout
                .Nodes.Where(node => node.Map == map && found.Area.Intersects(new Point(node.Place)))
                .Select(node => node.Id),
        ];
        Edges = [.. edges.Where(edge => found.Area.Intersects(edge.Line)).Select(edge => edge.Id).Distinct()];

        var name = UnfitForFileName().Replace(Nodes.Concat(Edges).First(), "_");
        Id = $"{NameOf(Kinds[0])}-{name[..Math.Min(name.Length, LongestName)]}";
    }

    /// <summary>Its kind, and a node or an edge in it.</summary>
    public string Id { get; private set; }

    public IReadOnlyList<ZoneKind> Kinds => found.Kinds;

    public IReadOnlyList<string> Nodes { get; }

    public IReadOnlyList<string> Edges { get; }

    public int Ways => ways.Count;

    /// <summary>Why it cannot be an intersection; null if it can.</summary>
    public string? Fault
    {
        get
        {
            var place = $"the zone around edge {Ids.Quote(Edges[0])}";
            if (ways.Count == 0)
                return $"no way leads through {place}.";
            return ways.TrueForAll(FitsInFile) && outline.NumPoints <= IntersectionFile.MaxPoints
                ? null
                : $"{place} is too large, with {Edges.Count} edges. Add places at which robots can pass each other.";
        }
    }

    /// <summary>What is left of an aisle beside a fork may be too little for a robot to drive through.</summary>
    private bool IsOffcut => found.HasWaitingPlaces && ways.Count == 0;

    private Coordinate[] Corners => outline.Shell.Coordinates[..^1];

    public static string NameOf(ZoneKind kind) =>
        kind switch
        {
            ZoneKind.Crossing => "crossing",
            ZoneKind.Merge => "merge",
            _ => "aisle",
        };

    public static List<LayoutZone> In(Layout layout, RobotType robot)
    {
        var finder = new ZoneFinder(layout, robot);
        var zones = (
            from onMap in layout.Edges.GroupBy(edge => edge.Start.Map)
            let edges = onMap.ToList()
            from found in finder.ZonesAmong(edges)
            let zone = new LayoutZone(found, layout, onMap.Key, edges, robot)
            where !zone.IsOffcut
            select zone
        )
            .OrderBy(zone => zone.Id, StringComparer.Ordinal)
            .ToList();

        // Some file systems do not tell capitals from small letters.
        foreach (var namesakes in zones.GroupBy(zone => zone.Id, StringComparer.OrdinalIgnoreCase))
        {
            foreach (var (index, zone) in namesakes.Index().Skip(1))
                zone.Id += $"~{index + 1}";
        }

        return zones;
    }

    /// <summary>For one without a <see cref="Fault"/>.</summary>
    public Intersection ToIntersection() => ToIntersection(floorFile: null);

    /// <summary>What the relay needs to know of a layout and of all its zones.</summary>
    internal static FloorPlan FloorPlanOf(Layout layout, IReadOnlyList<LayoutZone> zones)
    {
        var served = zones.ToLookup(zone => zone.Fault is null);
        var noWaiting = zones.SelectMany(zone => zone.found.NoWaiting).ToHashSet();
        return layout.ToFloorPlan(noWaiting) with
        {
            Aisles = [.. served[true].Where(zone => zone.found.HasWaitingPlaces).Select(zone => zone.Id)],
            Unserved = [.. served[false].Select(zone => new UnservedZone(zone.Id, zone.map, zone.Corners))],
        };
    }

    /// <param name="floorFile">The name of the file beside it that holds the floor plan.</param>
    internal Intersection ToIntersection(string? floorFile)
    {
        var kept = ways.OrderBy(way => way.Track.Length)
            .Take(Intersection.MaxMovements)
            .OrderBy(way => way.Lane)
            .ToList();
        var movements = Named(kept.Select(MovementOf));
        var (headway, conflicts) = ConflictsAmong(movements);

        List<string> notes =
        [
            Invariant($"It is for robots of up to {robot.Length} m by {robot.Width} m, with their loads."),
        ];
        if (kept.Count < ways.Count)
        {
            notes.Add(
                $"Of its {ways.Count} ways, only the {kept.Count} shortest are movements. A robot on any other crosses alone."
            );
        }

        return new(Id, movements, headway, conflicts, confirmExit: true)
        {
            Vehicle = robot.Traits,
            Following = RobotType.Following,
            Grace =
                Grace
                + (int)
                    Math.Min(
                        Intersection.MaxSeparation,
                        Milliseconds.FromSeconds(movements.Max(way => way.Track!.Length / way.Speed))
                    ),
            Zone = new("layout", Id, Corners) { MapId = map, FloorFile = floorFile },
            Notes = notes,
        };
    }

    [GeneratedRegex("[^A-Za-z0-9_-]")]
    private static partial Regex UnfitForFileName();

    private static bool FitsInFile(WayThrough way) =>
        way.Track.Length <= IntersectionFile.LongestPath && way.Track.Path.Count <= IntersectionFile.MaxPoints;

    /// <summary>Edges that enter a zone twice would give two movements one name.</summary>
    private static List<Movement> Named(IEnumerable<Movement> movements) =>
        [
            .. from namesakes in movements.GroupBy(movement => movement.Id)
            from one in namesakes.Index()
            select one.Item with
            {
                Id = JunctionImport.Shortened(one.Index == 0 ? one.Item.Id : $"{one.Item.Id}~{one.Index + 1}"),
            },
        ];

    private Movement MovementOf(WayThrough way)
    {
        var speed = Math.Clamp(way.Edges.Min(edge => edge.Speed ?? RobotType.UsualSpeed), 0.1, Limits.Speed);
        var entry = way.Edges[0].Id;
        var isFirstEntry = ways.Find(other => other.Edges[0].Id == entry)!.Lane == way.Lane;
        var lane = JunctionImport.Shortened(isFirstEntry ? entry : $"{entry}~{way.Lane}");
        return new(
            $"{entry}>{way.Edges[^1].Id}",
            lane,
            Math.Ceiling(SecondsOfApproach * Math.Max(1, speed) * Math.Max(1, speed / 2)),
            speed
        )
        {
            Track = way.Track,
        };
    }

    private (int Headway, List<Conflict> Conflicts) ConflictsAmong(List<Movement> movements)
    {
        var bare = new Intersection(Id, movements, headway: 1, [], confirmExit: true) { Vehicle = robot.Traits };
        var geometry = new Clearances(movements, RobotType.Following);
        var all = Enumerable.Range(0, movements.Count);
        var headway = all.Min(movement => Needed(movement, movement)!.Value);
        var conflicts =
            from a in all
            from b in all.Skip(a)
            let bAfterA = Needed(a, b)
            where a == b ? bAfterA > headway : bAfterA is not null
            select new Conflict(a, b, bAfterA.Value, Needed(b, a) ?? bAfterA.Value);
        return (headway, [.. conflicts]);

        int? Needed(int first, int second) =>
            geometry.Between(bare.UsualPassage(first), bare.UsualPassage(second)) is { } time
                ? Math.Min(time, Intersection.MaxSeparation)
                : null;
    }
}

using CavController.Adapters;
using CavController.Core.Intersections;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>All that the relay knows of a site before any robot speaks: its zones, maps and layout.</summary>
internal sealed class RelaySite
{
    private readonly RelaySetup setup;
    private readonly Dictionary<string, string> exactNames = [];
    private readonly Dictionary<string, string> namesInAnyCase = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> ownMaps;

    /// <param name="served">At least one must have a zone.</param>
    public RelaySite(RelaySetup setup, IEnumerable<Intersection> served)
    {
        this.setup = setup;
        Zones =
        [
            .. served
                .Where(one => one.Zone is not null)
                .OrderBy(one => one.Id, StringComparer.Ordinal)
                .Select(one => new RelayZone(one)),
        ];
        var aisles = setup.Floors.SelectMany(floor => floor.Aisles).ToHashSet();
        Aisles = [.. Zones.Where(zone => aisles.Contains(zone.Id))];
        Junctions = [.. Zones.Except(Aisles)];
        Robot = new(Zones.Max(zone => zone.RobotLength), Zones.Max(zone => zone.RobotWidth));
        Tolerance = Zones.Max(zone => zone.Tolerance);
        Speed = Zones.Max(zone => zone.Speed);
        Layout = setup.Floors.Count == 0 ? null : new(setup.Floors, Robot, Tolerance);

        var ofNodes = setup.Floors.SelectMany(floor => floor.Nodes).Select(node => node.Map);
        ownMaps = [.. Zones.Select(zone => zone.Map).Concat(ofNodes).OfType<string>().Distinct()];
        var names = ownMaps.Concat(setup.OtherMaps).Select(map => KeyValuePair.Create(map, map));
        foreach (var (name, map) in names.Concat(setup.Floors.SelectMany(floor => floor.MapAliases)))
        {
            exactNames.TryAdd(name, map);
            namesInAnyCase.TryAdd(name, map);
        }
    }

    /// <summary>In the order of their ids.</summary>
    public IReadOnlyList<RelayZone> Zones { get; }

    /// <summary>The zones that each robot asks for by itself, and does not stop in.</summary>
    public IReadOnlyList<RelayZone> Junctions { get; }

    /// <summary>The zones that the relay holds for all its robots at once, and keeps them apart in.</summary>
    public IReadOnlyList<RelayZone> Aisles { get; }

    /// <summary>Null if the zones were not imported with one.</summary>
    public KnownWays? Layout { get; }

    /// <summary>The largest that the zones are made for.</summary>
    public RobotSize Robot { get; }

    /// <summary>Metres that a robot may be beside its path.</summary>
    public double Tolerance { get; }

    public double Speed { get; }

    /// <summary>The map that the zones lie on, if they all lie on one.</summary>
    public string? OnlyMap => ownMaps is [var only] ? only : null;

    /// <summary>Where a map is not known, it may be any.</summary>
    public static bool MayBeOneMap(string? one, string? other) => one is null || other is null || one == other;

    /// <returns>The site's own name of a map; null if it has none.</returns>
    public string? MapNamed(string? name) =>
        name is null ? null : exactNames.GetValueOrDefault(name) ?? namesInAnyCase.GetValueOrDefault(name);

    /// <summary>Zones without a map lie on every map, so no name is wrong for them.</summary>
    public bool IsUnknownMap(string? name) => name is not null && ownMaps.Count > 0 && MapNamed(name) is null;

    /// <summary>The settings say that it has no zones.</summary>
    public bool IsOtherMap(string? map) => map is not null && !ownMaps.Contains(map);

    public MakerHabits HabitsOf(string robot) => setup.Makers.GetValueOrDefault(robot.Split('/')[0]) ?? new();

    /// <summary>The zone in whose status a robot is named, where no other is concerned.</summary>
    public RelayZone ZoneNearest(Coordinate? place) =>
        place is null ? Zones[0] : Zones.MinBy(zone => zone.RoughDistanceTo(place))!;
}

/// <summary>A robot with its load, in metres.</summary>
internal sealed record RobotSize(double Length, double Width)
{
    /// <summary>What a robot's sensors keep between it and one that it follows.</summary>
    private const double FollowingGap = 0.5;

    /// <summary>From the middle of one robot in a queue to that of the next.</summary>
    public double Spacing => Length + FollowingGap;
}

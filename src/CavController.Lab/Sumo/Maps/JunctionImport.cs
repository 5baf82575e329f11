using System.ComponentModel;
using System.Security.Cryptography;
using System.Text;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>A junction of a SUMO network as an intersection.</summary>
/// <param name="Notices">What was left out or changed, and why.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record JunctionImport(Intersection Intersection, IReadOnlyList<string> Notices)
{
    private const int KeptCharacters = 100;
    private const int HashBytes = 8;

    /// <summary>The notices that are about the whole intersection.</summary>
    public IReadOnlyList<string> SiteNotices { get; init; } = [];

    /// <summary>Those of them that name a stop line which is not clear of every sweep.</summary>
    internal IReadOnlyList<string> LanesTooShort { get; init; } = [];

    /// <summary>The notices of a lowered speed, and of two movements that only SUMO keeps apart.</summary>
    public int LoweredSpeeds { get; init; }

    /// <inheritdoc cref="LoweredSpeeds"/>
    public int FoesApart { get; init; }

    /// <returns>Why a site cannot be an intersection; null if it can.</returns>
    public static string? FaultIn(RoadSite site) =>
        site.Links.Count is 0 or > Intersection.MaxMovements
            ? $"junction {Ids.Quote(site.Junctions[0].Id)} has {site.Links.Count} ways for road vehicles; "
                + $"an intersection has from 1 to {Intersection.MaxMovements}."
            : null;

    /// <summary>A link's or a lane's id. Joined junctions can make SUMO's too long.</summary>
    public static string Shortened(string id)
    {
        if (id.Length <= Limits.IdLength)
            return id;
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes(id));
        return $"{id[..KeptCharacters]}~{Convert.ToHexStringLower(hash, 0, HashBytes)}";
    }

    public static JunctionImport Of(RoadNet net, RoadJunction junction, ImportOptions options) =>
        Of(net, RoadSite.Of(net, junction), [], options);

    /// <param name="corridors">Those that begin or end at the site become its links.</param>
    public static JunctionImport Of(
        RoadNet net,
        RoadSite site,
        IReadOnlyList<Corridor> corridors,
        ImportOptions options
    )
    {
        if (FaultIn(site) is { } fault)
            throw new InputException($"{net.Path}: {fault}");

        var notices = new List<string>();
        if (site.Junctions.Count > 1)
            notices.Add(site.WhyJoined);
        if (site.WhyLeaveAlone(net) is { } advice)
            notices.Add(advice);
        if (WhoIsUnprotected(net, site) is { } unprotected)
            notices.Add(unprotected);

        if (net is { IsOnEarth: true, Projection: null })
            notices.Add("The network's projection is no transverse Mercator on WGS 84, so the file has no origin.");

        var frame = new SiteFrame(net, site);
        var lowered = new List<string>();
        var builder = new MovementBuilder(net, options, lowered);
        var rings = new Rings(net, site);
        var built = site.Links.Select(link =>
            frame.Place(builder.MovementOf(link, site.HasLamps) with { JoinsRing = rings.IsJoinedBy(link) }, link)
        );
        var tooShort = new List<string>();
        var movements = StopLines.SetBack([.. built], net, site, options, tooShort);
        notices.AddRange(tooShort);
        var noConflicts = new List<string>();
        var finder = new ConflictFinder(site.Links, site.Junctions, movements, options);
        var (headway, conflicts) = finder.Find(noConflicts);
        var longVehicles = new LongVehicles(site.Links, movements, options);
        if (site.HasLamps && longVehicles.Notice is { } notice)
            notices.Add(notice);
        if (site.HasLamps)
            conflicts = [.. conflicts.Select(finder.WithRedClearance), .. finder.OnlyOf(longVehicles, conflicts)];
        var crosswalks = new Crosswalks(net, site);
        conflicts.AddRange(
            crosswalks.Conflicts(
                new(site.Id, movements, headway, [], confirmExit: true) { Vehicle = options.ExactVehicle },
                frame
            )
        );

        var tramways = site.Links.Index().Where(link => link.Item.IsTramway).Select(link => link.Index).ToHashSet();
        conflicts = conflicts.ConvertAll(conflict => Trams.AllowedFor(conflict, tramways, movements, options.Vehicle));
        if (tramways.Count > 0)
            notices.Add(Trams.Assumption);

        List<string> all = [.. notices, .. lowered, .. noConflicts];
        var intersection = new Intersection(
            site.Id,
            [.. movements, .. crosswalks.Movements(frame)],
            headway,
            conflicts,
            confirmExit: true
        )
        {
            Vehicle = options.Vehicle,
            Margin = options.Margin,
            Origin = frame.Origin,
            Following = options.Following,
            Classes = options.Classes,
            Links = LinksOf(site, corridors),
            Notes = all,
        };
        if (site.HasLamps)
        {
            var signals = new SignalImport(net, site, crosswalks.All, intersection, longVehicles);
            intersection = intersection.WithSignals(signals.Build());
        }

        return new(intersection, all)
        {
            SiteNotices = notices,
            LanesTooShort = tooShort,
            LoweredSpeeds = lowered.Count,
            FoesApart = noConflicts.Count,
        };
    }

    /// <returns>Null if it has lamps, or is used only by road vehicles.</returns>
    internal static string? WhoIsUnprotected(RoadNet net, RoadSite site)
    {
        var footways = net.Lanes.Values.Count(lane =>
            !lane.IsRoad && site.Junctions.Any(junction => junction.Id == lane.Junction)
        );
        var crossings = site.Junctions.Sum(junction =>
            junction.InsideLanes.Count(id => id.StartsWith($":{junction.Id}_c", StringComparison.Ordinal))
        );
        if (site.HasLamps || footways + crossings == 0)
            return null;
        return $"It has {Core.Plural.Of(footways, "footway, cycle lane or track", "footways, cycle lanes or tracks")}, "
            + $"and {Core.Plural.Of(crossings, "pedestrian crossing")}. "
            + "Only cyclists and trams that are connected are protected, and nobody on foot. See --signals.";
    }

    private static Links LinksOf(RoadSite site, IReadOnlyList<Corridor> corridors)
    {
        var inbound =
            from road in corridors
            where road.To == site
            let movements = MovementsWhere(link => link.From.Edge == road.EntryEdge)
            select new InboundLink(Shortened(road.ExitEdge), road.From.Id, movements, road.Length, road.Lanes);
        var outbound =
            from road in corridors
            where road.From == site
            let movements = MovementsWhere(link => link.To.Edge == road.ExitEdge)
            select new OutboundLink(Shortened(road.ExitEdge), road.To.Id, movements);
        return new([.. inbound], [.. outbound]);

        List<int> MovementsWhere(Func<RoadLink, bool> holds) =>
            [.. Enumerable.Range(0, site.Links.Count).Where(i => holds(site.Links[i]))];
    }
}

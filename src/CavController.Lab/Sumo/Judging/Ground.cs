using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Judging;

/// <summary>What a lane is to the studied sites.</summary>
internal sealed class LaneRole
{
    /// <summary>The approach that it is part of, if any.</summary>
    public Leg? Leg { get; set; }

    /// <summary>Metres from its end to that approach's junction.</summary>
    public double ToJunction { get; set; }

    /// <summary>The site that it lies in, if any.</summary>
    public string? Site { get; set; }

    /// <summary>The way across a junction that it is part of, if any.</summary>
    public RoadLink? Link { get; set; }
}

/// <summary>The studied sites and their approaches, in the network of one run.</summary>
internal sealed class Ground
{
    private static readonly LaneRole Elsewhere = new();

    private readonly Dictionary<RoadLane, LaneRole> roles = new(ReferenceEqualityComparer.Instance);

    /// <param name="sites">They may be of another build of the network, so only their ids count.</param>
    public Ground(RoadNet net, IEnumerable<RoadSite> sites)
    {
        var lanesOf = net.Lanes.Values.ToLookup(lane => lane.Edge);
        foreach (var site in sites)
        {
            var links = site.Junctions.SelectMany(junction => net.LinksAt[junction.Id]).ToList();
            links.ForEach(link => AddWayAcross(link, site.Id));
            foreach (var lane in site.InnerEdges.SelectMany(edge => lanesOf[edge]))
                Define(lane).Site = site.Id;

            var entries = links.Where(link => !site.InnerEdges.Contains(link.From.Edge)).Select(link => link.From);
            Lanes.AddRange(
                entries.Distinct().Select(lane => (new Leg(site.Id, lane.Edge), LaneChain.Before(net, lane)))
            );
        }

        // Where two approaches share a road, it goes to the nearer.
        var stretches = Lanes.SelectMany(entry => entry.Chain, (entry, part) => (entry.Leg, part.Lane, part.End));
        foreach (var (leg, part, end) in stretches.OrderByDescending(stretch => stretch.End))
        {
            foreach (var role in lanesOf[part.Edge].Select(Define).Where(role => role.Site is null))
                (role.Leg, role.ToJunction) = (leg, end);
        }
    }

    /// <summary>Each lane into a site, with the lanes that lead up to it.</summary>
    public List<(Leg Leg, List<(RoadLane Lane, double End)> Chain)> Lanes { get; } = [];

    public LaneRole RoleOf(RoadLane lane) => roles.GetValueOrDefault(lane, Elsewhere);

    private void AddWayAcross(RoadLink link, string site)
    {
        foreach (var role in link.Via.Select(Define))
            (role.Site, role.Link) = (site, link);
    }

    private LaneRole Define(RoadLane lane) => roles.TryGetValue(lane, out var role) ? role : roles[lane] = new();
}

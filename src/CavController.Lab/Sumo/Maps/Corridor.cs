using System.ComponentModel;

namespace CavController.Lab.Sumo.Maps;

/// <summary>The road from one site to the next.</summary>
/// <param name="ExitEdge">Its first edge, and <paramref name="EntryEdge"/> its last.</param>
/// <param name="Lanes">At its narrowest.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Corridor(RoadSite From, string ExitEdge, RoadSite To, string EntryEdge, double Length, int Lanes)
{
    /// <summary>Metres. Sites that are further apart have nothing to tell each other.</summary>
    private const double Longest = 1000;

    /// <summary>
    /// Follows each approach back along its main road. Where a road forks toward two sites, the nearer one gets the
    /// link.
    /// </summary>
    public static List<Corridor> Between(RoadNet net, IReadOnlyList<RoadSite> sites)
    {
        var exits = sites.SelectMany(site => site.Links.Select(link => (link.To.Edge, site))).Distinct().ToDictionary();
        var found = (
            from site in sites
            from approach in site.Links.Select(link => link.From).DistinctBy(lane => lane.Edge)
            select LeadingTo(site, approach)
        ).OfType<Corridor>();
        return
        [
            .. found
                .Where(corridor => corridor.From != corridor.To)
                .OrderBy(corridor => corridor.Length)
                .DistinctBy(corridor => corridor.ExitEdge),
        ];

        Corridor? LeadingTo(RoadSite site, RoadLane last)
        {
            var lane = last;
            var length = last.Length;
            var lanes = int.MaxValue;
            var seen = new HashSet<string>();
            while (length <= Longest && seen.Add(lane.Edge))
            {
                lanes = Math.Min(
                    lanes,
                    net.LinksFrom[lane.Edge].Where(link => link.IsRoad).DistinctBy(link => link.From.Id).Count()
                );
                if (exits.TryGetValue(lane.Edge, out var from))
                    return new(from, lane.Edge, site, last.Edge, RoadNet.AsLengthInFile(length), lanes);
                if (net.FeedersOf(lane).FirstOrDefault() is not { } feeder)
                    break;
                lane = feeder.From;
                length = length + feeder.Length + feeder.From.Length;
            }

            return null;
        }
    }
}

using CavController.Lab.Sumo.Judging;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Studies.Report;

/// <summary>An approach that vehicles used, with its figures.</summary>
/// <param name="Name">Such as "from the north (edge 12)".</param>
internal sealed record StudiedLeg(Leg Leg, string Name)
{
    /// <summary>The Highway Capacity Manual's most seconds of delay at a signal, for levels A to E.</summary>
    private static readonly double[] Levels = [10, 20, 35, 55, 80];

    public Measure Delay => new("", $"Delay {Name}", "s", "0.0", run => run.Legs.GetValueOrDefault(Leg)?.Delay);

    public Measure Queue => new("", $"95% queue {Name}", "m", "0", run => run.Legs.GetValueOrDefault(Leg)?.Queue);

    public static char LevelOfService(double delay) => (char)('A' + Levels.Count(most => delay > most));

    public static List<StudiedLeg> AllIn(Comparison comparison, List<RoadSite> sites)
    {
        var used = comparison.Rows.SelectMany(row => row.Runs).SelectMany(run => run.Legs.Keys).ToHashSet();
        var legs =
            from site in sites
            from link in site.Links
            let side = LinkGeometry.Describe(link, link.Track).Split(',')[0]
            let isSaidById = link.From.Edge == side.Replace(" the ", "-", StringComparison.Ordinal)
            select new StudiedLeg(new(site.Id, link.From.Edge), isSaidById ? side : $"{side} ({link.From.Edge})");
        return [.. legs.Where(one => used.Contains(one.Leg)).DistinctBy(one => one.Leg)];
    }
}

using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A controlled junction on the ground: its controller, its true paths, and who is in it.</summary>
internal sealed class Junction(RoadSite site, IStation station)
{
    private const int MaxKnownGrounds = 4096;
    private const double LeastScale = 0.1;

    /// <summary>Metres by which a vehicle may stand beside its track, where its sweep is drawn.</summary>
    private const double SweepError = 0.4;

    private readonly Dictionary<Passage, SweptGround> grounds = [];
    private readonly List<RoadLink> links = [.. site.Links];

    /// <summary>From the network, and not from the intersection file, which may be wrong.</summary>
    private readonly Track[] tracks = [.. site.Links.Select(link => link.Track)];

    private Clearances Geometry =>
        field ??= new(
            [
                .. links.Zip(tracks, (link, track) =>
                    new Movement(link.Id, link.From.Id, ZoneLength: 1, Speed: 1)
                    {
                        Track = track,
                        StopLine = StopLineOf(link),
                    }
                ),
            ],
            Following.Default
        );

    private Dictionary<(string Road, int Index), double> StopLinesByLane =>
        field ??= links
            .DistinctBy(link => link.From.Id)
            .ToDictionary(link => (link.From.Edge, link.From.Index), link => StopLineOf(link)?.Distance ?? 0);

    public RoadSite Site => site;

    public IStation Station => station;

    public Map Map { get; } = station.Map;

    /// <summary>Those who have entered, and whose rear has not left.</summary>
    public List<Approach> Inside { get; } = [];

    /// <summary>Those who have not entered, but are too fast to stop before it, or come up on a green.</summary>
    public List<Approach> RollingIn { get; } = [];

    /// <summary>Those who have not entered, but are on their way past their stop lines.</summary>
    public List<Approach> PassingTheLine { get; } = [];

    /// <summary>Those who stand or crawl in it or beside it, but not behind a stop line.</summary>
    public List<SumoVehicle> Lingering { get; } = [];

    /// <summary>Holds the front of every vehicle that one who crosses could touch.</summary>
    public Envelope Surroundings { get; } = SurroundingsOf(site);

    /// <summary>Those who are inside, or within a few metres of it.</summary>
    public List<Approach> Near { get; } = [];

    /// <summary>Null where it has no lamps.</summary>
    public SumoCabinet? Cabinet { get; init; }

    public Passage BodyOf(RoadLink link, Traits traits) =>
        new(links.IndexOf(link), traits.Length!.Value, traits.Width!.Value, Speed: 1, Braking: 1);

    /// <inheritdoc cref="Clearances.ContactsOf"/>
    public (double Leaves, double Arrives)[] ContactsOf(Approach first, Approach second) =>
        Geometry.ContactsOf(first.Body, second.Body);

    /// <returns>Where the one that crosses would first touch the other as it stands; null if it passes clear.</returns>
    public double? FirstTouch(Approach crossing, SumoVehicle standing)
    {
        var body = crossing.Body;
        if (!grounds.TryGetValue(body, out var ground))
        {
            if (grounds.Count >= MaxKnownGrounds)
                grounds.Clear();
            grounds[body] = ground = new(tracks[body.Movement], body.Length, body.Width, approach: StopLines.Most);
        }

        // SUMO's metres along a lane may be fewer on the ground.
        var scale = Math.Clamp(crossing.Way.Link.From.Scale, LeastScale, 1);
        var place = -crossing.Distance * (crossing.Distance > 0 ? scale : 1);
        var touch = ground.FirstTouch(standing.Axis, standing.Width, from: place);

        // They do not touch now, so the sweep is too wide here. Else two that stand close would never part.
        if (touch <= place)
            touch = ground.FirstTouch(standing.Axis, standing.Width - (2 * SweepError), from: place);
        return touch < 0 ? touch / scale : touch;
    }

    /// <summary>
    /// The furthest back on the lanes of one road, from one to the other. A lane that ends here has no line, so it counts
    /// as swept for as far as any can be.
    /// </summary>
    public double StopLineBetween(RoadLane one, RoadLane other) =>
        Enumerable
            .Range(Math.Min(one.Index, other.Index), Math.Abs(one.Index - other.Index) + 1)
            .Max(index => StopLinesByLane.GetValueOrDefault((one.Edge, index), StopLines.Most));

    private StopLine? StopLineOf(RoadLink link) =>
        Map.Movements.FirstOrDefault(movement => movement.Id == JunctionImport.Shortened(link.Id))?.StopLine;

    private static Envelope SurroundingsOf(RoadSite site)
    {
        const double LongestVehicle = 30;
        var box = new Envelope(site.Links.SelectMany(link => link.Track.Path));
        box.ExpandBy(LongestVehicle);
        return box;
    }
}

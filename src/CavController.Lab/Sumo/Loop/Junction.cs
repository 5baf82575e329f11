using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A controlled junction on the ground: its controller, its true paths, and who is in it.</summary>
internal sealed class Junction(RoadSite site, IStation station)
{
    private readonly List<RoadLink> links = [.. site.Links];

    /// <summary>From the network, and not from the intersection file, which may be wrong.</summary>
    private readonly Track[] tracks = [.. site.Links.Select(link => link.Track)];

    private Clearances Geometry =>
        field ??= new(
            [
                .. links.Zip(tracks, (link, track) =>
                    new Movement(link.Id, link.From.Id, ZoneLength: 1, Speed: 1) { Track = track }
                ),
            ],
            Following.Default
        );

    public RoadSite Site => site;

    public IStation Station => station;

    public Map Map { get; } = station.Map;

    /// <summary>Those who have entered, and whose rear has not left.</summary>
    public List<Approach> Inside { get; } = [];

    /// <summary>Those who have not entered, but are too fast to stop before it.</summary>
    public List<Approach> RollingIn { get; } = [];

    /// <summary>Those who stand between a stop line that is set back and the conflict zone.</summary>
    public List<Approach> PastTheLine { get; } = [];

    /// <summary>Those who are inside, or within a few metres of it.</summary>
    public List<Approach> Near { get; } = [];

    /// <summary>Null where it has no lamps.</summary>
    public SumoCabinet? Cabinet { get; init; }

    public Passage BodyOf(RoadLink link, Traits traits) =>
        new(links.IndexOf(link), traits.Length!.Value, traits.Width!.Value, Speed: 1, Braking: 1);

    /// <inheritdoc cref="Clearances.ContactsOf"/>
    public (double Leaves, double Arrives)[] ContactsOf(Approach first, Approach second) =>
        Geometry.ContactsOf(first.Body, second.Body);

    /// <inheritdoc cref="SweptGround.FirstTouch"/>
    public double? FirstTouch(Approach crossing, Approach standing)
    {
        var body = crossing.Body;
        var ground = new SweptGround(tracks[body.Movement], body.Length, body.Width);
        return ground.FirstTouch(
            tracks[standing.Body.Movement],
            -standing.Distance,
            standing.Body.Length,
            standing.Body.Width
        );
    }
}

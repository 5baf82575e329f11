using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>A way across a junction that has a lamp: a link or a crossing. Durations are milliseconds.</summary>
/// <param name="lamps">Its places among its signal's lamps.</param>
internal sealed class LitWay(RoadJunction junction, int[] lamps)
{
    public RoadJunction Junction => junction;

    public int[] Lamps => lamps;

    public RoadLink? Link { get; init; }

    public RoadCrossing? Crossing { get; init; }

    public string Lane => Link?.From.Id ?? Crossing!.Lane.Id;

    /// <summary>Its index in the junction's intersection; null for one that is not there.</summary>
    public int? Movement { get; init; }

    public required int MinGreen { get; init; }

    public required int Amber { get; init; }
}

/// <summary>
/// One of SUMO's signals with the times that our own lamps must keep there: minimum greens, ambers, and the clearances
/// between any two ways, walking times included. Durations are milliseconds.
/// </summary>
internal sealed class SignalHeads
{
    /// <summary>Metres a second at which a way that we have no clearance for is taken to be cleared.</summary>
    private const double ClearingSpeed = 8;

    private const double CarLength = 5;

    private readonly Dictionary<(LitWay First, LitWay Next), int> clearances = [];

    /// <param name="withLamps">A junction as we would run it with lamps; null if we could not.</param>
    /// <param name="hasPeople">Without people, no crossing needs a green.</param>
    public SignalHeads(RoadNet net, string id, Func<RoadJunction, Intersection?> withLamps, bool hasPeople)
    {
        Id = id;
        Net = net;
        foreach (var junction in net.Junctions.Values.Where(one => net.LinksAt[one.Id].Any(link => link.Signal == id)))
            AddJunction(junction, withLamps(junction), hasPeople);
        LampCount = Math.Max(
            net.Phases[id].Select(phase => phase.Length).DefaultIfEmpty().Max(),
            Ways.SelectMany(way => way.Lamps).Max() + 1
        );
    }

    public string Id { get; }

    public RoadNet Net { get; }

    public int LampCount { get; }

    public List<LitWay> Ways { get; } = [];

    /// <summary>From one way's red to the next one's green; 0 if the two never meet.</summary>
    public int Clearance(LitWay first, LitWay next) => clearances.GetValueOrDefault((first, next));

    /// <summary>Whether their paths meet, by our geometry or by SUMO's rules.</summary>
    public bool Meet(LitWay one, LitWay other) => Clearance(one, other) > 0 || AreFoes(one, other);

    private static bool AreFoes(LitWay one, LitWay other) =>
        one.Junction == other.Junction
        && (one.Link, other.Link) switch
        {
            ({ } link, { } otherLink) => link.From != otherLink.From && one.Junction.AreFoes(link, otherLink),
            ({ } link, null) => one.Junction.AreFoes(link, other.Crossing!),
            (null, { } link) => one.Junction.AreFoes(link, one.Crossing!),
            _ => false,
        };

    private void AddJunction(RoadJunction junction, Intersection? ours, bool hasPeople)
    {
        var crossings = junction.InsideLanes.Select(Net.Crossings.GetValueOrDefault).OfType<RoadCrossing>();
        List<LitWay> ways =
        [
            .. from link in Net.LinksAt[junction.Id]
            where link.Signal == Id
            select WayOf(JunctionImport.Shortened(link.Id), [link.Lamp], link, crossing: null),
            .. from crossing in crossings
            where hasPeople && crossing.Signal == Id && crossing.Lamps.Length > 0
            select WayOf(crossing.Id, crossing.Lamps, link: null, crossing),
        ];
        Ways.AddRange(ways);

        var timings = ours is null ? null : new SignalTimings(ours.WithSignals(GroupForEachMovement(ours)));
        foreach (var (first, next) in ways.SelectMany(_ => ways, (first, next) => (first, next)))
        {
            if (first.Movement is { } leaving && next.Movement is { } entering)
                clearances[(first, next)] = timings!.Clearance(leaving, entering);
            else if (AreFoes(first, next))
                clearances[(first, next)] = TimeToCross(first) + (ours?.Margin ?? 0);
        }

        LitWay WayOf(string name, int[] lamps, RoadLink? link, RoadCrossing? crossing)
        {
            int? movement = ours is not null && ours.TryFind(name, out var found) ? found : null;
            var group = ours?.Signals?.Groups.FirstOrDefault(one => one.Movements.Contains(movement ?? -1));
            return new(junction, lamps)
            {
                Link = link,
                Crossing = crossing,
                Movement = movement,
                MinGreen = group?.MinGreen ?? Signals.DefaultMinGreen,
                Amber = group?.Amber ?? (link is null ? 0 : Signals.DefaultAmber),
            };
        }
    }

    private static Signals GroupForEachMovement(Intersection ours) =>
        (ours.Signals ?? new([], [])) with
        {
            Groups = [.. ours.MovementIds.Select((id, movement) => new SignalGroup(id, [movement]))],
            Detectors = [],
        };

    private static int TimeToCross(LitWay way) =>
        (int)
            Core.Milliseconds.FromSeconds(
                way.Link is { } link
                    ? (link.Length + CarLength) / link.Via.Select(lane => lane.Speed).Append(ClearingSpeed).Min()
                    : way.Crossing!.Lane.Length / Signals.DefaultWalkingSpeed
            );
}

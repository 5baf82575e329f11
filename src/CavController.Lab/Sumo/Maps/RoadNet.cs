using System.Xml.Linq;
using CavController.Lab.Files;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <param name="Junction">Where its edge ends; null for a lane inside a junction.</param>
/// <param name="Allow">SUMO's lists of vehicle classes; null where the file has none.</param>
public sealed record RoadLane(string Id, string Edge, int Index, double Speed, double Length, Coordinate[] Shape, string? Junction, string[]? Allow, string[]? Disallow)
{
    private static readonly string[] RoadVehicles = ["passenger", "private", "bus", "coach", "truck", "trailer", "delivery", "taxi", "hov", "evehicle", "emergency", "authority", "custom1", "custom2"];

    /// <summary>It is no footway, cycle lane or railway.</summary>
    public bool IsRoad => Array.Exists(RoadVehicles, Admits);

    public bool Admits(string vehicleClass) => Allow?.Any(c => c == "all" || c == vehicleClass) ?? Disallow?.Any(c => c == "all" || c == vehicleClass) != true;
}

/// <param name="Foes">For each of <paramref name="InsideLanes"/>, a row of 0 and 1 that reads from right to left.</param>
public sealed record RoadJunction(string Id, string Type, string[] InsideLanes, string[] Foes)
{
    public bool HasSignal => Type.StartsWith("traffic_light", StringComparison.Ordinal);

    public bool AreFoes(RoadLink a, RoadLink b) =>
        (IndexOf(a), IndexOf(b)) is ( >= 0 and var row, >= 0 and var column) && row < Foes.Length && column < Foes[row].Length && Foes[row][^(column + 1)] == '1';

    private int IndexOf(RoadLink link) => Array.FindIndex(InsideLanes, id => link.Via.Any(lane => lane.Id == id));
}

/// <summary>A SUMO network.</summary>
public sealed class RoadNet
{
    private const int MaxViaLanes = 8;

    private readonly Dictionary<(string Edge, int Index), RoadLane> lanesByPlace = [];

    /// <exception cref="InputException">It is no network.</exception>
    public RoadNet(string path)
    {
        Path = path;
        var connections = new List<XElement>();
        foreach (var element in SumoXml.Elements(path, "net"))
        {
            if (element.Name == "net")
                LimitsTurnSpeed = element.Optional("limitTurnSpeed") is [not '-', ..];
            else if (element.Name == "edge")
                ReadEdge(element);
            else if (element.Name == "connection")
                connections.Add(element);
            else if (element.Name == "junction" && element.Optional("type") != "internal")
                Junctions[element.Text("id")] = new(element.Text("id"), element.Optional("type") ?? "", Words(element, "intLanes") ?? [], [.. element.Elements("request").Select(r => r.Text("foes"))]);
        }

        // A connection names only the first lane inside the junction. Each of those names the next.
        var onward = connections.Where(c => c.Optional("via") is not null).ToLookup(c => LaneAt(c, "from"), c => ViaOf(c)!);
        var links = connections.Select(c => (Element: c, From: LaneAt(c, "from"), To: LaneAt(c, "to"))).Where(c => c.From.Junction is not null && c.To.Junction is not null).Select(c =>
        {
            List<RoadLane> via = [];
            for (var lane = ViaOf(c.Element); lane is not null && via.Count < MaxViaLanes; lane = onward[lane].FirstOrDefault())
                via.Add(lane);
            return new RoadLink(c.From, c.To, via, c.Element.Optional("dir") ?? "s", c.Element.Optional("tl"), c.Element.Optional("state") == "M");
        }).DistinctBy(link => link.Id).ToList();
        (LinksAt, LinksFrom, LinksTo) = (links.ToLookup(l => l.From.Junction!), links.ToLookup(l => l.From.Edge), links.ToLookup(l => l.To.Edge));
    }

    public string Path { get; }

    /// <summary>Whether the speeds inside junctions already allow for the turn.</summary>
    public bool LimitsTurnSpeed { get; }

    public Dictionary<string, RoadLane> Lanes { get; } = [];

    public Dictionary<string, RoadJunction> Junctions { get; } = [];

    /// <summary>By junction.</summary>
    public ILookup<string, RoadLink> LinksAt { get; }

    /// <summary>By edge.</summary>
    public ILookup<string, RoadLink> LinksFrom { get; }

    /// <summary>By edge.</summary>
    public ILookup<string, RoadLink> LinksTo { get; }

    /// <summary>The junctions at which roads meet, signalised ones first.</summary>
    public IEnumerable<RoadJunction> Candidates => Junctions.Values
        .Where(j => LinksAt[j.Id].Where(l => l.IsRoad && (j.HasSignal || l.Direction != "t")).DistinctBy(l => l.From.Edge).Count() >= (j.HasSignal ? 1 : 2))
        .OrderByDescending(j => j.HasSignal).ThenBy(j => j.Id, StringComparer.Ordinal);

    public IEnumerable<RoadJunction> Signalised => Candidates.Where(junction => junction.HasSignal);

    /// <summary>The links into a lane's edge that no signal controls, the main road first.</summary>
    public IEnumerable<RoadLink> FeedersOf(RoadLane lane) => LinksTo[lane.Edge].Where(link => link.IsRoad && link.Direction != "t" && link.Signal is null)
        .OrderByDescending(link => link.HasPriority).ThenByDescending(link => link.Direction == "s");

    /// <summary>Metres from a lane's start to the nearest signal ahead, if one is within so many.</summary>
    public double? DistanceToSignal(RoadLane lane, double within) => lane.Length > within ? null : LinksFrom[lane.Edge].Where(link => link.IsRoad && link.Direction != "t")
        .Min(link => link.Signal is not null ? lane.Length : lane.Length + link.Length + DistanceToSignal(link.To, within - lane.Length - Math.Max(link.Length, within / 8)));

    public bool MayHaveToStopAtEndOf(RoadLane lane) => LinksFrom[lane.Edge].Any(next => next.From == lane && !next.HasPriority && next.Direction != "t");

    /// <summary>By its id, or by that of a traffic light that controls it alone.</summary>
    public RoadJunction Find(string id) =>
        Junctions.GetValueOrDefault(id)
        ?? (Junctions.Values.Where(j => LinksAt[j.Id].Any(link => link.Signal == id)).ToList() is [var one] ? one : null)
        ?? throw new InputException($"--junction: {Path} has no junction {Ids.Quote(id)}. {Spelling.Suggest(id, Candidates.Select(j => j.Id))}");

    private static string[]? Words(XElement element, string name) => element.Optional(name)?.Split(' ', StringSplitOptions.RemoveEmptyEntries) is [_, ..] words ? words : null;

    private void ReadEdge(XElement edge)
    {
        foreach (var element in edge.Elements("lane"))
        {
            var shape = (Words(element, "shape") ?? throw element.Fault("has no shape")).Select(point => point.Split(',') is [var x, var y, ..]
                ? new Coordinate(element.Number("shape", x), element.Number("shape", y))
                : throw element.Fault("has a shape that is not a list of x,y"));
            var lane = new RoadLane(
                element.Text("id"), edge.Text("id"), (int)element.Number("index"), element.Number("speed"), element.Number("length"), [.. shape],
                edge.Optional("to"), Words(element, "allow"), Words(element, "disallow"));
            Lanes[lane.Id] = lanesByPlace[(lane.Edge, lane.Index)] = lane;
        }
    }

    private RoadLane LaneAt(XElement connection, string end) =>
        lanesByPlace.GetValueOrDefault((connection.Text(end), (int)connection.Number(end + "Lane"))) ?? throw connection.Fault($"has a {end} lane that the network lacks");

    private RoadLane? ViaOf(XElement connection) =>
        connection.Optional("via") is { } id ? Lanes.GetValueOrDefault(id) ?? throw connection.Fault("goes via a lane that the network lacks") : null;
}

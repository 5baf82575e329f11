using System.ComponentModel;
using System.Xml.Linq;
using CavController.Lab.Files;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>A SUMO network.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RoadNet
{
    private const int MaxViaLanes = 8;

    /// <summary>
    /// A search for the next signal counts each junction as this share of its reach at least, so that it ends soon.
    /// </summary>
    private const double LeastShareOfJunction = 1.0 / 8;

    private readonly Dictionary<(string Edge, int Index), RoadLane> lanesByPlace = [];
    private readonly Dictionary<string, string[]> roadsByCrossing = [];
    private readonly List<(string Signal, string Lamps)> phases = [];

    /// <exception cref="InputException">It is no network.</exception>
    public RoadNet(string path)
    {
        Path = path;
        var connections = new List<XElement>();
        foreach (var element in SumoXml.Elements(path, "net"))
        {
            if (element.Name == "net")
                ReadSettings(element);
            else if (element.Name == "location")
                (IsOnEarth, Projection) = (NetProjection.IsStatedIn(element), NetProjection.Read(element));
            else if (element.Name == "edge")
                ReadEdge(element);
            else if (element.Name == "tlLogic")
                ReadProgram(element);
            else if (element.Name == "roundabout")
                OnRoundabouts.UnionWith(element.Words("nodes"));
            else if (element.Name == "connection")
                connections.Add(element);
            else if (element.Name == "junction" && element.Optional("type") != "internal")
                ReadJunction(element);
        }

        var links = ReadLinks(connections);
        LinksAt = links.ToLookup(link => link.From.Junction!);
        LinksFrom = links.ToLookup(link => link.From.Edge);
        LinksTo = links.ToLookup(link => link.To.Edge);
        foreach (var link in links.Where(link => link.From.Length < LinkGeometry.Surroundings))
            link.Approach = LaneChain.ShapeOf(this, link.From, LinkGeometry.Surroundings);
        Crossings = ReadCrossings(connections);
        Phases = phases.ToLookup(phase => phase.Signal, phase => phase.Lamps);
    }

    public string Path { get; }

    /// <summary>Whether the speeds inside junctions already allow for the turn.</summary>
    public bool LimitsTurnSpeed { get; private set; }

    internal bool DrivesOnTheLeft { get; private set; }

    /// <summary>Whether it names a projection, known or not.</summary>
    internal bool IsOnEarth { get; }

    internal NetProjection? Projection { get; }

    public Dictionary<string, RoadLane> Lanes { get; } = [];

    public Dictionary<string, RoadJunction> Junctions { get; } = [];

    /// <summary>The ids of the junctions that are part of one.</summary>
    internal HashSet<string> OnRoundabouts { get; } = [];

    /// <summary>The values that its signals' programs are given, such as the ids of their loops.</summary>
    internal HashSet<string> SignalParameters { get; } = [];

    /// <summary>By junction.</summary>
    public ILookup<string, RoadLink> LinksAt { get; }

    /// <summary>By edge.</summary>
    public ILookup<string, RoadLink> LinksFrom { get; }

    /// <summary>By edge.</summary>
    public ILookup<string, RoadLink> LinksTo { get; }

    /// <summary>By lane.</summary>
    internal Dictionary<string, RoadCrossing> Crossings { get; }

    /// <summary>By signal: the lamps of each phase of its own programs, a letter for each.</summary>
    internal ILookup<string, string> Phases { get; }

    /// <summary>The junctions at which roads meet, signalised ones first.</summary>
    public IEnumerable<RoadJunction> Candidates =>
        Junctions
            .Values.Where(IsCandidate)
            .OrderByDescending(junction => junction.HasSignal)
            .ThenBy(junction => junction.Id, StringComparer.Ordinal);

    public IEnumerable<RoadJunction> Signalised => Candidates.Where(junction => junction.HasSignal);

    /// <summary>The links into a lane's edge that no signal controls, the main road first.</summary>
    public IEnumerable<RoadLink> FeedersOf(RoadLane lane) =>
        LinksTo[lane.Edge]
            .Where(link => (lane.IsRoad ? link.IsRoad : link.To == lane) && !link.IsUTurn && link.Signal is null)
            .OrderByDescending(link => link.HasPriority)
            .ThenByDescending(link => link.IsStraight);

    /// <summary>Metres from a lane's start to the nearest signal ahead, if one is within so many.</summary>
    public double? DistanceToSignal(RoadLane lane, double within)
    {
        if (lane.Length > within)
            return null;
        return LinksFrom[lane.Edge].Where(link => link.IsRoad && !link.IsUTurn).Min(DistanceThrough);

        double? DistanceThrough(RoadLink link)
        {
            if (link.Signal is not null)
                return lane.Length;
            var reachLeft = within - lane.Length - Math.Max(link.Length, within * LeastShareOfJunction);
            return lane.Length + link.Length + DistanceToSignal(link.To, reachLeft);
        }
    }

    /// <summary>It crosses the oncoming lanes, and is no U-turn.</summary>
    internal bool IsFarSideTurn(RoadLink link) => DrivesOnTheLeft ? link.IsRightTurn : link.IsLeftTurn;

    public bool MayHaveToStopAtEndOf(RoadLane lane) =>
        LinksFrom[lane.Edge].Any(next => next.From == lane && !next.HasPriority && !next.IsUTurn);

    /// <summary>By its id, or by that of a traffic light that controls it alone.</summary>
    public RoadJunction Find(string id) =>
        Junctions.GetValueOrDefault(id)
        ?? (
            Junctions.Values.Where(junction => LinksAt[junction.Id].Any(link => link.Signal == id)).ToList()
                is [var one]
                ? one
                : null
        )
        ?? throw new InputException(
            $"--junction: {Path} has no junction {Ids.Quote(id)}. "
                + $"{Spelling.Suggest(id, Candidates.Select(junction => junction.Id))}"
        );

    /// <returns>The lane beside the first on the way to the second; null if the two are the same.</returns>
    internal RoadLane? LaneToward(RoadLane from, RoadLane to) =>
        from.Index == to.Index ? null : lanesByPlace[(from.Edge, from.Index + Math.Sign(to.Index - from.Index))];

    /// <summary>In whole centimetres, and no less than an intersection file allows.</summary>
    internal static double AsLengthInFile(double metres) => Math.Max(0.1, Math.Round(metres, digits: 2));

    private static string[]? WordsIfAny(XElement element, string name) =>
        element.Words(name) is [_, ..] words ? words : null;

    /// <summary>A signal needs one approach. Without one it takes two, and U-turns do not count.</summary>
    private bool IsCandidate(RoadJunction junction)
    {
        var ways = LinksAt[junction.Id].Where(link => link.IsRoad && (junction.HasSignal || !link.IsUTurn));
        return ways.DistinctBy(link => link.From.Edge).Count() >= (junction.HasSignal ? 1 : 2);
    }

    private void ReadSettings(XElement net)
    {
        LimitsTurnSpeed = net.Optional("limitTurnSpeed") is [not '-', ..];
        DrivesOnTheLeft = net.Optional("lefthand") is "true" or "1";
    }

    private void ReadProgram(XElement program)
    {
        phases.AddRange(program.Elements("phase").Select(phase => (program.Text("id"), phase.Text("state"))));
        SignalParameters.UnionWith(program.Elements("param").Select(param => param.Optional("value") ?? ""));
    }

    private void ReadJunction(XElement element)
    {
        var id = element.Text("id");
        var foes = element.Elements("request").Select(request => request.Text("foes"));
        Junctions[id] = new(id, element.Optional("type") ?? "", element.Words("intLanes"), [.. foes])
        {
            Responses = [.. element.Elements("request").Select(request => request.Optional("response") ?? "")],
        };
    }

    private List<RoadLink> ReadLinks(List<XElement> connections)
    {
        // A connection names only the first lane inside the junction. Each of those names the next.
        var onward = connections
            .Where(connection => connection.Optional("via") is not null)
            .ToLookup(connection => LaneAt(connection, "from"), connection => ViaOf(connection)!);
        var links = new List<RoadLink>();
        foreach (var connection in connections)
        {
            var from = LaneAt(connection, "from");
            var to = LaneAt(connection, "to");
            if (from.Junction is null || to.Junction is null)
                continue;

            var via = new List<RoadLane>();
            for (
                var lane = ViaOf(connection);
                lane is not null && via.Count < MaxViaLanes;
                lane = onward[lane].FirstOrDefault()
            )
            {
                via.Add(lane);
            }
            const string majorRoad = "M";
            var hasPriority = connection.Optional("state") == majorRoad;
            links.Add(
                new(
                    from,
                    to,
                    via,
                    connection.Optional("dir") ?? RoadLink.Straight,
                    connection.Optional("tl"),
                    hasPriority
                )
                {
                    Lamp = connection.Optional("linkIndex") is null
                        ? 0
                        : Math.Max(0, (int)connection.Number("linkIndex")),
                }
            );
        }

        return [.. links.DistinctBy(link => link.Id)];
    }

    private Dictionary<string, RoadCrossing> ReadCrossings(List<XElement> connections)
    {
        var ends =
            from connection in connections
            let start = connection.Text("from")
            let end = connection.Text("to")
            where roadsByCrossing.ContainsKey(start) || roadsByCrossing.ContainsKey(end)
            let leadsOn = roadsByCrossing.ContainsKey(end)
            group (Kerb: leadsOn ? start : end, Connection: connection) by LaneAt(connection, leadsOn ? "to" : "from");

        var crossings =
            from crossing in ends
            let lit = crossing.Select(one => one.Connection).Where(one => one.Optional("tl") is not null).ToList()
            where lit.Count > 0
            select new RoadCrossing(
                crossing.Key,
                roadsByCrossing[crossing.Key.Edge],
                lit[0].Text("tl"),
                [.. lit.Select(connection => (int)connection.Number("linkIndex")).Where(lamp => lamp >= 0)],
                [.. crossing.Select(one => one.Kerb)]
            );
        return crossings.DistinctBy(crossing => crossing.Lane.Id).ToDictionary(crossing => crossing.Lane.Id);
    }

    private void ReadEdge(XElement edge)
    {
        if (edge.Optional("function") == "crossing")
            roadsByCrossing[edge.Text("id")] = edge.Words("crossingEdges");
        // SUMO counts the lanes by their order, whatever index they state.
        foreach (var (index, element) in edge.Elements("lane").Index())
        {
            var shape = (WordsIfAny(element, "shape") ?? throw element.Fault("has no shape")).Select(point =>
                point.Split(',') is [var x, var y, ..]
                    ? new Coordinate(element.Number("shape", x), element.Number("shape", y))
                    : throw element.Fault("has a shape that is not a list of x,y")
            );
            var lane = new RoadLane(
                element.Text("id"),
                edge.Text("id"),
                index,
                element.Number("speed"),
                element.Number("length"),
                [.. shape],
                edge.Optional("to"),
                WordsIfAny(element, "allow"),
                WordsIfAny(element, "disallow")
            )
            {
                StopOffset = (element.Element("stopOffset") ?? edge.Element("stopOffset"))?.Number("value") ?? 0,
            };
            Lanes[lane.Id] = lane;
            lanesByPlace[(lane.Edge, lane.Index)] = lane;
        }
    }

    private RoadLane LaneAt(XElement connection, string end) =>
        lanesByPlace.GetValueOrDefault((connection.Text(end), (int)connection.Number(end + "Lane")))
        ?? throw connection.Fault($"has a {end} lane that the network lacks");

    private RoadLane? ViaOf(XElement connection) =>
        connection.Optional("via") is { } id
            ? Lanes.GetValueOrDefault(id) ?? throw connection.Fault("goes via a lane that the network lacks")
            : null;
}

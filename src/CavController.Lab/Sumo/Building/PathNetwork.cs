using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using NetTopologySuite.Algorithm;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Building;

/// <summary>
/// Builds a SUMO network around an intersection that has paths. Each lane and each way across lies where the intersection
/// has it, and the roads run straight on from there.
/// </summary>
internal sealed class PathNetwork
{
    /// <summary>Metres of each approach before its control zone.</summary>
    private const double RunUp = 100;

    /// <summary>Metres of each exit: enough for a truck to get up to speed.</summary>
    private const double ExitLength = 150;

    private static readonly string[] Compass =
    [
        "east",
        "north-east",
        "north",
        "north-west",
        "west",
        "south-west",
        "south",
        "south-east",
    ];

    private readonly Intersection intersection;
    private readonly List<int> driven;
    private readonly bool keepsLeft;
    private readonly OrderedDictionary<string, PathRoad> roads = [];

    /// <exception cref="InputException">No network can be built of it.</exception>
    public PathNetwork(string path, Intersection intersection)
    {
        this.intersection = intersection;
        driven = [.. Enumerable.Range(0, intersection.Movements.Count).Where(IsForCars)];
        if (driven.Count == 0 || driven.Exists(movement => intersection.Movements[movement].Track is null))
        {
            throw new InputException(
                $"{path}: SUMO needs to know where the vehicles drive, so every movement needs a path. "
                    + "import writes them. Without paths, use generate and schedule."
            );
        }

        InSeries = driven.FindAll(one =>
            driven.Exists(before => before != one && PathRoads.Follows(TrackOf(one), TrackOf(before)))
        );
        driven =
            InSeries.Count < driven.Count
                ? [.. driven.Except(InSeries)]
                : throw new InputException($"{path}: every way across begins where another ends.");

        var found = PathRoads.Of(intersection, driven);
        keepsLeft = PathRoads.KeepLeft(found);
        found.ForEach(Add);
        if (driven.GroupBy(LinkIdOf).FirstOrDefault(same => same.Count() > 1) is { } twins)
        {
            var names = string.Join(" and ", twins.Select(movement => Ids.Quote(intersection.MovementIds[movement])));
            throw new InputException($"{path}: movements {names} join the same two lanes, which SUMO cannot have.");
        }
    }

    /// <summary>The intersection's id, in letters that SUMO takes.</summary>
    public string JunctionId =>
        string.Concat(intersection.Id.Select(one => char.IsAsciiLetterOrDigit(one) ? one : '-'));

    /// <summary>The movements that begin on another's exit. They are left out, so its traffic passes them freely.</summary>
    public List<int> InSeries { get; }

    public double ApproachLength => RunUp + driven.Max(movement => intersection.Movements[movement].ZoneLength);

    /// <returns>Null for a movement that is not in the network, such as a crosswalk.</returns>
    public string? LinkIdOf(int movement) =>
        driven.Contains(movement) ? $"{LaneIdOf(movement, leadsIn: true)}>{LaneIdOf(movement, leadsIn: false)}" : null;

    /// <returns>The network's file, in that folder.</returns>
    public string Save(string folder)
    {
        var (nodes, edges, connections, net) = (In("nod"), In("edg"), In("con"), In("net"));
        new XElement("nodes", roads.Select(road => FarNodeOf(road.Key)).Prepend(JunctionNode())).Save(nodes);
        new XElement("edges", roads.Select(road => EdgeOf(road.Key, road.Value))).Save(edges);
        new XElement("connections", driven.Select(ConnectionOf)).Save(connections);
        SumoProcess.Run(
            "netconvert",
            [
                .. new[] { "-X", "never", "-n", nodes, "-e", edges, "-x", connections, "-o", net },
                .. new[] { "--offset.disable-normalization", "--no-turnarounds", "--lefthand", $"{keepsLeft}" },
            ]
        );
        ExactShapes.Restore(net, LinesOfLanes(), driven.ToDictionary(movement => LinkIdOf(movement)!, TrackOf));
        return net;

        string In(string kind) => Path.Combine(folder, $"junction.{kind}.xml");
    }

    /// <summary>The same intersection, with the network's names for its movements and lanes.</summary>
    /// <param name="withLamps">Without them it has no crosswalks either, and only the movements that are in the network.</param>
    public Intersection Renamed(bool withLamps)
    {
        var kept = withLamps ? [.. Enumerable.Range(0, intersection.Movements.Count)] : driven;
        var lanes = driven
            .DistinctBy(intersection.LaneOf)
            .ToDictionary(
                movement => intersection.Movements[movement].Lane,
                movement => LaneIdOf(movement, leadsIn: true)
            );
        var movements =
            from index in kept
            let movement = intersection.Movements[index]
            select movement with
            {
                Id = LinkIdOf(index) ?? movement.Id,
                Lane = LaneOf(movement.Lane),
            };
        var conflicts =
            from conflict in intersection.Conflicts
            where kept.Contains(conflict.A) && kept.Contains(conflict.B)
            select conflict with
            {
                A = kept.IndexOf(conflict.A),
                B = kept.IndexOf(conflict.B),
            };
        return new(JunctionId, [.. movements], intersection.Headway, [.. conflicts], confirmExit: true)
        {
            CrossingTime = intersection.CrossingTime,
            Grace = intersection.Grace,
            Margin = intersection.Margin,
            Vehicle = intersection.Vehicle,
            Classes = intersection.Classes,
            Following = intersection.Following,
            Signals = withLamps && intersection.Signals is { } signals ? WithLanesRenamed(signals) : null,
            Notes = intersection.Notes,
        };

        string LaneOf(string id) => lanes.GetValueOrDefault(id, id);

        Signals WithLanesRenamed(Signals signals) =>
            signals with
            {
                Detectors =
                [
                    .. signals.Detectors.Select(one => one.Lane is { } id ? one with { Lane = LaneOf(id) } : one),
                ],
            };
    }

    private static double SpeedBefore(Movement movement) => Math.Max(movement.ApproachSpeed ?? 0, movement.RoadSpeed);

    private static XElement Element(string name, params (string Key, object Value)[] attributes) =>
        new(name, attributes.Select(one => new XAttribute(one.Key, one.Value)));

    /// <summary>Not a crosswalk, a track, or a cycle lane beside faster roads.</summary>
    private bool IsForCars(int index)
    {
        var movement = intersection.Movements[index];
        var isCycleLane =
            SpeedBefore(movement) <= MovementBuilder.CyclingSpeed
            && intersection.Movements.Max(SpeedBefore) > 2 * MovementBuilder.CyclingSpeed;
        return !movement.IsCrosswalk && !isCycleLane && movement.Note != "track";
    }

    /// <summary>SUMO counts a road's lanes from the kerb.</summary>
    private void Add(PathRoad road)
    {
        var point = (int)Math.Round(AngleUtility.NormalizePositive(road.Direction) / Math.Tau * Compass.Length);
        var name = $"{(road.LeadsIn ? "from" : "to")}-{Compass[point % Compass.Length]}";
        var fromKerb = road.Lanes.OrderBy(lane => (keepsLeft ? 1 : -1) * road.RightOfMouth(lane.Near[0]));
        roads[roads.ContainsKey(name) ? $"{name}-{roads.Count}" : name] = road with { Lanes = [.. fromKerb] };
    }

    private (string Edge, int Index) LaneOf(int movement, bool leadsIn) =>
        (
            from road in roads
            from lane in road.Value.Lanes.Index()
            where road.Value.LeadsIn == leadsIn && lane.Item.Movements.Contains(movement)
            select (road.Key, lane.Index)
        ).First();

    private string LaneIdOf(int movement, bool leadsIn)
    {
        var (edge, index) = LaneOf(movement, leadsIn);
        return $"{edge}_{index}";
    }

    /// <summary>From the junction outwards.</summary>
    private Coordinate[] LineOf(PathRoad road, Coordinate[] near)
    {
        var rest = (road.LeadsIn ? ApproachLength : ExitLength) - Core.Geometry.Track.LengthOf(near);
        return [.. near, AngleUtility.Project(near[^1], road.Onward, rest)];
    }

    private Core.Geometry.Track TrackOf(int movement) => intersection.Movements[movement].Track!;

    private Coordinate[] AsDriven(PathRoad road, Coordinate[] near) =>
        road.LeadsIn ? [.. Enumerable.Reverse(LineOf(road, near))] : LineOf(road, near);

    private Dictionary<string, Coordinate[]> LinesOfLanes() =>
        (
            from road in roads
            from lane in road.Value.Lanes.Index()
            select ($"{road.Key}_{lane.Index}", AsDriven(road.Value, lane.Item.Near))
        ).ToDictionary();

    private XElement JunctionNode()
    {
        var mouths = roads.Values.SelectMany(road => road.Lanes).Select(lane => lane.Near[0]).ToList();
        var middle = new Coordinate(mouths.Average(point => point.X), mouths.Average(point => point.Y));
        var outline = mouths.OrderBy(point => -AngleUtility.Angle(middle, point));
        return Element(
            "node",
            ("id", JunctionId),
            ("x", middle.X),
            ("y", middle.Y),
            ("type", "traffic_light"),
            ("shape", ExactShapes.Text(outline))
        );
    }

    private XElement FarNodeOf(string edge)
    {
        var end = LineOf(roads[edge], [roads[edge].Mouth])[^1];
        return Element("node", ("id", $"end_{edge}"), ("x", end.X), ("y", end.Y));
    }

    private XElement EdgeOf(string id, PathRoad road)
    {
        var edge = Element(
            "edge",
            ("id", id),
            (road.LeadsIn ? "from" : "to", $"end_{id}"),
            (road.LeadsIn ? "to" : "from", JunctionId),
            ("numLanes", road.Lanes.Count),
            ("spreadType", "center"),
            ("shape", ExactShapes.Text(AsDriven(road, [road.Mouth])))
        );
        var speed = road.Lanes.SelectMany(lane => lane.Movements).Max(one => SpeedBefore(intersection.Movements[one]));
        edge.Add(
            road.Lanes.Select(
                (lane, index) =>
                    Element(
                        "lane",
                        ("index", index),
                        ("speed", speed),
                        ("shape", ExactShapes.Text(AsDriven(road, lane.Near)))
                    )
            )
        );
        return edge;
    }

    private XElement ConnectionOf(int index)
    {
        var (from, to) = (LaneOf(index, leadsIn: true), LaneOf(index, leadsIn: false));
        var movement = intersection.Movements[index];
        return Element(
            "connection",
            ("from", from.Edge),
            ("to", to.Edge),
            ("fromLane", from.Index),
            ("toLane", to.Index),
            ("speed", movement.RoadSpeed),
            ("shape", ExactShapes.Text(movement.Track!.Path))
        );
    }
}

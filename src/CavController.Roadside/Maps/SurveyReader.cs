using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Roadside.Messages;

namespace CavController.Roadside.Maps;

/// <summary>Reads what an import needs of a MAP's intersections.</summary>
internal static class SurveyReader
{
    private const int MaxLanes = 255;
    private const int MaxConnections = 16;
    private const int UnknownSpeed = 8191;
    private const double MetresASecondPerUnit = 0.02;

    /// <summary>These two numbers stand for an unknown group, and for a way that is always open.</summary>
    private static readonly int[] NoGroup = [0, 255];

    /// <exception cref="MapException">A part is missing, or out of its range.</exception>
    public static List<Survey> Read(XElement map, long? station) =>
        [.. (map.Find("intersections")?.Elements() ?? []).Select(one => ReadIntersection(one, station))];

    private static Survey ReadIntersection(XElement geometry, long? station)
    {
        var id = geometry.Get("id");
        var reference = LaneShapes.PlaceOf(geometry.Get("refPoint"), longitudeName: "long");
        var identity = new RoadsideIdentity((int)id.Get("id").Number(0, ushort.MaxValue))
        {
            Region = (int?)id.Find("region")?.Number(0, ushort.MaxValue),
            Revision = (int)geometry.Get("revision").Number(0, RoadsideIdentity.MaxRevision),
            Station = station,
            Latitude = reference.Latitude,
            Longitude = reference.Longitude,
        };

        var laneSet = geometry.Get("laneSet");
        var lanes = new OrderedDictionary<int, XElement>();
        foreach (var lane in laneSet.Elements().Take(MaxLanes + 1))
        {
            if (!lanes.TryAdd(lane.Get("laneID").Octet(), lane))
                throw lane.Fault($"lane {lane.Get("laneID").Octet()} is given twice.");
        }

        var shapes = new LaneShapes(lanes, reference);
        var speed = SpeedIn(geometry.Find("speedLimits"));
        return new(
            identity,
            geometry.Find("name")?.Value,
            [.. lanes.Select(lane => ReadLane(lane.Key, lane.Value, shapes, speed, identity.Id))]
        );
    }

    private static SurveyedLane ReadLane(int id, XElement lane, LaneShapes shapes, double? usualSpeed, int intersection)
    {
        var attributes = lane.Get("laneAttributes");
        var directions = attributes.Get("directionalUse").Value.Trim();
        var connections = lane.Find("connectsTo")?.Elements().ToList() ?? [];
        if (connections.Count > MaxConnections)
            throw lane.Fault($"lane {id} has more than the limit of {MaxConnections} connections.");

        var speed = SpeedIn(shapes.NodesOf(id)) ?? usualSpeed;
        return new(
            id,
            KindOf(attributes.Get("laneType")),
            shapes.Of(id),
            speed,
            connections.ConvertAll(connection => ReadConnection(connection, intersection))
        )
        {
            IsIngress = directions is ['1', ..],
            IsEgress = directions is [_, '1'],
            IsRevocable = IsFirstFlagSet(attributes.Get("laneType").Elements().FirstOrDefault()),
        };
    }

    /// <summary>For every kind of lane, the first flag says that it is revocable. Flags come as bits, hex or names.</summary>
    private static bool IsFirstFlagSet(XElement? flags)
    {
        const int FewestBits = 8;
        var named = flags
            ?.Elements()
            .FirstOrDefault(flag => flag.Name.LocalName.Contains("Revocable", StringComparison.OrdinalIgnoreCase));
        if (named is not null)
            return !named.Value.Equals(bool.FalseString, StringComparison.OrdinalIgnoreCase);

        if (
            (flags?.Find("value") ?? flags) is not { HasElements: false } row
            || row.Value.Trim() is not [var first, ..] text
        )
        {
            return false;
        }
        return text.Length >= FewestBits ? first == '1' : first >= '8' && char.IsAsciiHexDigit(first);
    }

    private static LaneKind KindOf(XElement type) =>
        type.Chosen() switch
        {
            "vehicle" => LaneKind.Vehicle,
            "crosswalk" => LaneKind.Crosswalk,
            "bikeLane" => LaneKind.Bicycle,
            "sidewalk" => LaneKind.Sidewalk,
            "trackedVehicle" => LaneKind.Rail,
            _ => LaneKind.Other,
        };

    private static LaneConnection ReadConnection(XElement connection, int intersection)
    {
        var group = connection.Find("signalGroup")?.Octet();
        return new(
            connection.Get("connectingLane").Get("lane").Octet(),
            NoGroup.Contains(group ?? 0) ? null : group,
            IsRemote: connection.Find("remoteIntersection") is { } remote
                && remote.Get("id").Number(0, ushort.MaxValue) != intersection
        );
    }

    /// <summary>The first limit for ordinary vehicles, which on a lane is the one nearest to the junction.</summary>
    private static double? SpeedIn(XElement? part) =>
        (
            from limit in part?.Descendants() ?? []
            where limit.Find("type")?.Chosen() == MapSchema.MaxSpeed
            let units = limit.Get("speed").Number(0, UnknownSpeed)
            where units is > 0 and < UnknownSpeed
            select (double?)Math.Round(units * MetresASecondPerUnit, digits: 2)
        ).FirstOrDefault();
}

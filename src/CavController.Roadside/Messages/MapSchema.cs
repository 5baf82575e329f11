using CavController.Core.Intersections;
using CavController.Roadside.Uper;
using static CavController.Roadside.Messages.CommonSchema;

namespace CavController.Roadside.Messages;

/// <summary>The ASN.1 type MapData. The standards differ in it only by the longitude's lower bound.</summary>
internal sealed class MapSchema(RoadsideStandard standard)
{
    public const string MaxSpeed = "vehicleMaxSpeed";

    private static readonly AsnType Latitude = new AsnInteger(-900_000_000, 900_000_001);
    private static readonly AsnType Maneuvers = new AsnBitString(12);
    private static readonly AsnType Approach = new AsnInteger(0, 15);
    private static readonly AsnType LaneFlags = new AsnBitString(16);

    private static readonly AsnType SpeedLimitType = new AsnEnumerated(
        Count: 13,
        IsExtensible: true,
        "unknown",
        "maxSpeedInSchoolZone",
        "maxSpeedInSchoolZoneWhenChildrenArePresent",
        "maxSpeedInConstructionZone",
        "vehicleMinSpeed",
        MaxSpeed
    );

    private static readonly AsnType SpeedLimits = ListOf(
        "RegulatorySpeedLimit",
        Closed(new("type", SpeedLimitType), new("speed", new AsnInteger(0, 8191))),
        most: 9
    );

    private static readonly AsnType LaneAttributes = Closed(
        new("directionalUse", new AsnBitString(2)),
        new("sharedWith", new AsnBitString(10)),
        new(
            "laneType",
            new AsnChoice(
                IsExtensible: true,
                new("vehicle", new AsnBitString(8, IsExtensible: true)),
                new("crosswalk", LaneFlags),
                new("bikeLane", LaneFlags),
                new("sidewalk", LaneFlags),
                new("median", LaneFlags),
                new("striping", LaneFlags),
                new("trackedVehicle", LaneFlags),
                new("parking", LaneFlags)
            )
        ),
        Optional("regional", Extension)
    );

    private static readonly AsnType LaneData = new AsnChoice(
        IsExtensible: true,
        new("pathEndPointAngle", new AsnInteger(-150, 150)),
        new("laneCrownPointCenter", Signed(bits: 8)),
        new("laneCrownPointLeft", Signed(bits: 8)),
        new("laneCrownPointRight", Signed(bits: 8)),
        new("laneAngle", new AsnInteger(-180, 180)),
        new("speedLimits", SpeedLimits),
        Regional
    );

    private static readonly AsnType SegmentAttributes = ListOf(
        "SegmentAttributeXY",
        new AsnEnumerated(Count: 38, IsExtensible: true),
        most: 8
    );

    private static readonly AsnType NodeAttributes = Extensible(
        Optional(
            "localNode",
            ListOf("NodeAttributeXY", new AsnEnumerated(Count: 12, IsExtensible: true, "reserved", "stopLine"), most: 8)
        ),
        Optional("disabled", SegmentAttributes),
        Optional("enabled", SegmentAttributes),
        Optional("data", ListOf("LaneDataAttribute", LaneData, most: 8)),
        Optional("dWidth", Signed(bits: 10)),
        Optional("dElevation", Signed(bits: 10)),
        Regional
    );

    private static readonly AsnType LaneOffset = new AsnChoice(
        IsExtensible: false,
        new("small", new AsnInteger(-2047, 2047)),
        new("large", new AsnInteger(-32_767, 32_767))
    );

    private static readonly AsnType ComputedLane = Extensible(
        new("referenceLaneId", Octet),
        new("offsetXaxis", LaneOffset),
        new("offsetYaxis", LaneOffset),
        Optional("rotateXY", new AsnInteger(0, 28_800)),
        Optional("scaleXaxis", Signed(bits: 12)),
        Optional("scaleYaxis", Signed(bits: 12)),
        Regional
    );

    private static readonly AsnType Connection = Closed(
        new("connectingLane", Closed(new("lane", Octet), Optional("maneuver", Maneuvers))),
        Optional("remoteIntersection", ReferenceId),
        Optional("signalGroup", Octet),
        Optional("userClass", Octet),
        Optional("connectionID", Octet)
    );

    private static readonly AsnType DataParameters = Extensible(
        Optional("processMethod", new AsnText(255)),
        Optional("processAgency", new AsnText(255)),
        Optional("lastCheckedDate", new AsnText(255)),
        Optional("geoidUsed", new AsnText(255))
    );

    private static readonly AsnType RestrictedUser = new AsnChoice(
        IsExtensible: true,
        new("basicType", new AsnEnumerated(Count: 14, IsExtensible: true)),
        Regional
    );

    private static readonly AsnType Restriction = Closed(
        new("id", Octet),
        new("users", ListOf("RestrictionUserType", RestrictedUser, most: 16))
    );

    public AsnType MapData =>
        Extensible(
            Optional("timeStamp", MinuteOfTheYear),
            new("msgIssueRevision", Revision),
            Optional("layerType", new AsnEnumerated(Count: 8, IsExtensible: true)),
            Optional("layerID", new AsnInteger(0, 100)),
            Optional("intersections", ListOf("IntersectionGeometry", Intersection, most: 32)),
            Optional("roadSegments", ListOf("RoadSegment", RoadSegment, most: 32)),
            Optional("dataParameters", DataParameters),
            Optional("restrictionList", ListOf("RestrictionClassAssignment", Restriction, most: 254)),
            Regional
        );

    private AsnType Longitude =>
        new AsnInteger(standard == RoadsideStandard.Etsi ? -1_800_000_000 : -1_799_999_999, 1_800_000_001);

    /// <summary>The fields with which an intersection and a road segment both begin.</summary>
    private Field[] Place =>
        [
            Name,
            new("id", ReferenceId),
            new("revision", Revision),
            new(
                "refPoint",
                Extensible(
                    new("lat", Latitude),
                    new("long", Longitude),
                    Optional("elevation", new AsnInteger(-4096, 61_439)),
                    Regional
                )
            ),
            Optional("laneWidth", new AsnInteger(0, 32_767)),
            Optional("speedLimits", SpeedLimits),
        ];

    private AsnType Intersection =>
        Extensible([
            .. Place,
            new("laneSet", Lanes),
            Optional(
                "preemptPriorityData",
                ListOf("SignalControlZone", Extensible(new Field("zone", Extension)), most: 32)
            ),
            Regional,
        ]);

    private AsnType RoadSegment => Extensible([.. Place, new("roadLaneSet", Lanes), Regional]);

    private AsnType Lanes => ListOf("GenericLane", Lane, most: 255);

    private AsnType Lane =>
        Extensible(
            new("laneID", Octet),
            Name,
            Optional("ingressApproach", Approach),
            Optional("egressApproach", Approach),
            new("laneAttributes", LaneAttributes),
            Optional("maneuvers", Maneuvers),
            new(
                "nodeList",
                new AsnChoice(
                    IsExtensible: true,
                    new("nodes", ListOf("NodeXY", Node, most: 63, least: 2)),
                    new("computed", ComputedLane)
                )
            ),
            Optional("connectsTo", ListOf("Connection", Connection, most: 16)),
            Optional("overlays", ListOf("LaneID", Octet, most: 5)),
            Regional
        );

    private AsnType Node => Extensible(new("delta", NodePlace), Optional("attributes", NodeAttributes));

    private AsnType NodePlace =>
        new AsnChoice(
            IsExtensible: false,
            new("node-XY1", Offset(bits: 10)),
            new("node-XY2", Offset(bits: 11)),
            new("node-XY3", Offset(bits: 12)),
            new("node-XY4", Offset(bits: 13)),
            new("node-XY5", Offset(bits: 14)),
            new("node-XY6", Offset(bits: 16)),
            new("node-LatLon", Closed(new("lon", Longitude), new("lat", Latitude))),
            new("regional", Extension)
        );

    private static AsnInteger Signed(int bits) => new(-(1 << (bits - 1)), (1 << (bits - 1)) - 1);

    private static AsnType Offset(int bits) => Closed(new("x", Signed(bits)), new("y", Signed(bits)));
}

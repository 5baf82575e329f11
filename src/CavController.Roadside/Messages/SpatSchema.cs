using CavController.Roadside.Uper;
using static CavController.Roadside.Messages.CommonSchema;

namespace CavController.Roadside.Messages;

/// <summary>The ASN.1 type SPAT, which is the same in both standards.</summary>
internal static class SpatSchema
{
    public const string Unavailable = "unavailable";
    public const string Dark = "dark";
    public const string Red = "stop-And-Remain";
    public const string PermissiveGreen = "permissive-Movement-Allowed";
    public const string ProtectedGreen = "protected-Movement-Allowed";
    public const string PermissiveAmber = "permissive-clearance";
    public const string ProtectedAmber = "protected-clearance";

    public const int UnknownTime = 36_001;

    /// <summary>Tenths of a second into the hour.</summary>
    private static readonly AsnType TimeMark = new AsnInteger(0, UnknownTime);

    private static readonly Field ManeuverAssists = Optional("maneuverAssistList", new AsnUnused());

    private static readonly AsnType Phase = new AsnEnumerated(
        Count: 10,
        IsExtensible: false,
        Unavailable,
        Dark,
        "stop-Then-Proceed",
        Red,
        "pre-Movement",
        PermissiveGreen,
        ProtectedGreen,
        PermissiveAmber,
        ProtectedAmber,
        "caution-Conflicting-Traffic"
    );

    private static readonly AsnType Timing = Closed(
        Optional("startTime", TimeMark),
        new("minEndTime", TimeMark),
        Optional("maxEndTime", TimeMark),
        Optional("likelyTime", TimeMark),
        Optional("confidence", new AsnInteger(0, 15)),
        Optional("nextTime", TimeMark)
    );

    private static readonly AsnType Event = Extensible(
        new("eventState", Phase),
        Optional("timing", Timing),
        Optional("speeds", new AsnUnused()),
        Regional
    );

    private static readonly AsnType Movement = Extensible(
        Name with
        {
            Name = "movementName",
        },
        new("signalGroup", Octet),
        new("state-time-speed", ListOf("MovementEvent", Event, most: 16)),
        ManeuverAssists,
        Regional
    );

    private static readonly AsnType Intersection = Extensible(
        Name,
        new("id", ReferenceId),
        new("revision", Revision),
        new("status", new AsnBitString(16)),
        Optional("moy", MinuteOfTheYear),
        Optional("timeStamp", TwoOctets),
        Optional("enabledLanes", ListOf("LaneID", Octet, most: 16)),
        new("states", ListOf("MovementState", Movement, most: 255)),
        ManeuverAssists,
        Regional
    );

    public static AsnType Spat { get; } =
        Extensible(
            Optional("timeStamp", MinuteOfTheYear),
            Name,
            new("intersections", ListOf("IntersectionState", Intersection, most: 32)),
            Regional
        );
}

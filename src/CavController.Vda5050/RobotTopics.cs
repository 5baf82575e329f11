using System.ComponentModel;

namespace CavController.Vda5050;

/// <summary>The topics of VDA 5050. A robot's name here is its two levels: <c>manufacturer/serialNumber</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RobotTopics(string prefix)
{
    public const string State = "state";
    public const string Connection = "connection";
    public const string Responses = "responses";
    public const string ZoneSet = "zoneSet";
    public const string InstantActions = "instantActions";
    public const string Order = "order";
    public const string Visualization = "visualization";
    public const string Factsheet = "factsheet";
    public const string Anyone = "+/+";

    /// <summary>Where robots of version 2 speak, whatever their interface is called.</summary>
    public const string OldPrefix = "+/v2";

    /// <summary>The last three levels of a topic, and what comes before them.</summary>
    public static (string Prefix, string Manufacturer, string Serial, string Leaf)? Split(string topic) =>
        topic.Split('/') is [_, .., var manufacturer, var serial, var leaf] levels
            ? (string.Join('/', levels[..^3]), manufacturer, serial, leaf)
            : null;

    public string Of(string robot, string leaf) => $"{prefix}/{robot}/{leaf}";
}

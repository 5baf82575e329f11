using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Files;

/// <summary>Reads the part of an intersection file that is about VDA 5050 robots.</summary>
internal static class ZoneSection
{
    private static readonly string[] Keys =
    [
        "zoneSetId",
        "zoneId",
        "outline",
        "mapId",
        "floor",
        "topicPrefix",
        "publishZoneSet",
        "lease",
        "pathTolerance",
    ];

    public static ReleaseZone? Read(JsonItem? item, IReadOnlyList<Movement> movements, bool confirmExit)
    {
        if (item?.HasOnly(Keys) != true)
            return null;
        var outline = IntersectionFile.Points(item.Required("outline", "[[0, 0], [4, 0], [4, 4], [0, 4]]"));
        var zone = new ReleaseZone(
            item.Required("zoneSetId", "\"site\"")?.Id() ?? "",
            item.Required("zoneId", "\"crossing\"")?.Id() ?? "",
            [.. outline.Distinct()]
        )
        {
            MapId = item["mapId"]?.Id(),
            FloorFile = item["floor"]?.Id(),
            TopicPrefix = item["topicPrefix"]?.Id() ?? ReleaseZone.DefaultTopicPrefix,
            PublishesSet = item["publishZoneSet"]?.Flag() ?? false,
            Lease = item["lease"]?.Number(least: 2, most: 3600, "seconds") is { } lease
                ? (int)Milliseconds.FromSeconds(lease)
                : ReleaseZone.DefaultLease,
            PathTolerance = item["pathTolerance"]?.Number(least: 0.01, most: 5, "metres")
                ?? ReleaseZone.DefaultPathTolerance,
        };
        if (!confirmExit)
            item.Fault("robots are let in only when others are known to have left, so confirmExit must be true.");
        if (zone.PublishesSet && item["mapId"] is null)
            item.Fault("a zone set belongs to a map. Give mapId, or leave the zone set to the fleet manager.");
        var hasBadLevel = zone.TopicPrefix.Split('/').Any(level => Ids.FaultInTopic(level) is not null);
        if (hasBadLevel || zone.TopicPrefix.Split('/')[0] == "cav")
        {
            item["topicPrefix"]!.Fault(
                $"topicPrefix must be the levels before the manufacturer, such as {ReleaseZone.DefaultTopicPrefix}, "
                    + "with no + or #, and not under cav/."
            );
        }
        if (item["outline"] is { } given)
            CheckOutline(given, zone, movements);
        return zone;
    }

    private static void CheckOutline(JsonItem item, ReleaseZone zone, IReadOnlyList<Movement> movements)
    {
        if (zone.Outline.Count < 3 || zone.Area() is not { IsValid: true, Area: > 0 } area)
        {
            item.Fault("outline must list three corners or more, in their order round the zone.");
            return;
        }

        var widened = area.Buffer(zone.PathTolerance);
        var outside = movements.FirstOrDefault(movement =>
            movement.Track is { } track && !widened.Covers(new LineString([.. track.Path]))
        );
        if (outside is not null)
        {
            item.Fault(
                $"the path of movement {Ids.Quote(outside.Id)} reaches out of the outline, "
                    + "so a robot could wait in the way of others. Enlarge the outline."
            );
        }
    }
}

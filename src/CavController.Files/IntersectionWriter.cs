using System.Text.Encodings.Web;
using System.Text.Json;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using static System.FormattableString;

namespace CavController.Lab.Files;

/// <summary>Writes an intersection file for a person to read and edit: plain JSON, one conflict a line.</summary>
public static class IntersectionWriter
{
    public static string ToJson(Intersection intersection)
    {
        var movements = intersection.Movements;
        var zoneLength = movements.Max(movement => movement.ZoneLength);
        var speed = movements.Max(movement => movement.Speed);
        var headway = Milliseconds.ToSeconds(intersection.Headway);
        var longest = intersection.Conflicts.Select(conflict => Math.Max(conflict.BAfterA, conflict.AAfterB));
        var clearance = Milliseconds.ToSeconds(longest.Append(intersection.Headway).Max());
        var conflicts = intersection.Conflicts.Select(conflict => ConflictOf(intersection, conflict));
        return Invariant(
            $$"""
            {
              "id": {{Text(intersection.Id)}},{{RoadsideOf(intersection.Roadside)}}
              "zoneLength": {{zoneLength}}, "speed": {{speed}},
              "headway": {{headway}}, "clearance": {{clearance}},{{MarginOf(intersection)}}{{OriginOf(intersection.Origin)}}
              "confirmExit": {{Flag(intersection.ConfirmExit)}},{{ZoneOf(intersection)}}
              "vehicle": {{Object(TraitsOf(intersection.Vehicle))}},
              "following": {"time": {{intersection.Following.Seconds}}, "gap": {{intersection.Following.Metres}}},
              "classes": {{List(intersection.Classes.Select(ClassOf))}},{{LinksOf(intersection)}}
              "movements": {{List(movements.Zip(intersection.Map.Movements, MovementOf))}},
              "conflicts": {{List(conflicts)}}{{SignalsOf(intersection)}}{{NotesOf(
                intersection
            )}}
            }

            """
        );
    }

    private static string MarginOf(Intersection intersection) =>
        intersection.Margin == 0 ? "" : $" {Field("margin", Milliseconds.ToSeconds(intersection.Margin))},";

    private static string OriginOf(Origin? origin) =>
        origin is null
            ? ""
            : $"\n  \"origin\": {Object([Field("latitude", origin.Latitude), Field("longitude", origin.Longitude)])},";

    private static string NotesOf(Intersection intersection) =>
        intersection.Notes.Count == 0 ? "" : $",\n  \"notes\": {List(intersection.Notes.Select(Text))}";

    private static string RoadsideOf(RoadsideIdentity? identity)
    {
        if (identity is null)
            return "";
        string?[] fields =
        [
            Field("id", identity.Id),
            Field("region", identity.Region),
            Field("revision", identity.Revision),
            Field("station", identity.Station),
            Field("latitude", identity.Latitude),
            Field("longitude", identity.Longitude),
            Numbers("groups", identity.Groups),
            Numbers("enabledLanes", identity.EnabledLanes),
        ];
        return $"\n  \"roadside\": {Object(fields)},";

        static string? Numbers(string name, IReadOnlyList<int>? list) =>
            list is null ? null : $"\"{name}\": [{string.Join(", ", list)}]";
    }

    private static string ClassOf(VehicleClass vehicleClass)
    {
        string?[] priority =
        [
            Field("weight", vehicleClass.Weight),
            $"\"emergency\": {Flag(vehicleClass.IsEmergency)}",
            $"\"vehicles\": [{string.Join(", ", vehicleClass.Members.Select(Text))}]",
        ];
        return Object([
            Field("id", vehicleClass.Id),
            .. TraitsOf(vehicleClass.Traits),
            .. vehicleClass.HasPriority ? priority : [],
        ]);
    }

    private static string ConflictOf(Intersection intersection, Conflict conflict)
    {
        return Object([
            MovementList(intersection, "between", [conflict.A, conflict.B]),
            Times("clearance", (conflict.BAfterA, conflict.AAfterB)),
            conflict.RedClearance is { } red ? Times("redClearance", red) : null,
        ]);

        static string Times(string name, (int BAfterA, int AAfterB) times) =>
            Invariant(
                $"\"{name}\": [{Milliseconds.ToSeconds(times.BAfterA)}, {Milliseconds.ToSeconds(times.AAfterB)}]"
            );
    }

    private static string ZoneOf(Intersection intersection)
    {
        if (intersection.Zone is not { } zone)
            return "";
        string?[] fields =
        [
            Field("zoneSetId", zone.SetId),
            Field("zoneId", zone.Id),
            Points("outline", zone.Outline),
            Field("mapId", zone.MapId),
            Field("floor", zone.FloorFile),
            Field("topicPrefix", zone.TopicPrefix),
            $"\"publishZoneSet\": {Flag(zone.PublishesSet)}",
            Field("lease", Milliseconds.ToSeconds(zone.Lease)),
            Field("pathTolerance", zone.PathTolerance),
        ];
        return $"\n  {Field("grace", Milliseconds.ToSeconds(intersection.Grace))},\n  \"vda5050\": {Object(fields)},";
    }

    private static string LinksOf(Intersection intersection)
    {
        List<string> links =
        [
            .. intersection.Links.Inbound.Select(link =>
                Object([
                    Field("id", link.Id),
                    Field("from", link.From),
                    Field("length", link.Length),
                    Field("lanes", link.Lanes),
                    Named(link.Movements),
                ])
            ),
            .. intersection.Links.Outbound.Select(link =>
                Object([Field("id", link.Id), Field("to", link.To), Named(link.Movements)])
            ),
        ];
        return links.Count == 0 ? "" : $"\n  \"links\": {List(links)},";

        string Named(IEnumerable<int> movements) => MovementList(intersection, "movements", movements);
    }

    private static string SignalsOf(Intersection intersection)
    {
        if (intersection.Signals is not { } signals)
            return "";

        var minGreen = Commonest(group => group.MinGreen);
        var amber = Commonest(group => group.Amber);
        var minRed = Commonest(group => group.MinRed);
        var groups = signals.Groups.Select(group =>
            Object([
                Field("id", group.Id),
                group.MinGreen == minGreen ? null : Seconds("minGreen", group.MinGreen),
                group.Amber == amber ? null : Seconds("amber", group.Amber),
                group.MinRed == minRed ? null : Seconds("minRed", group.MinRed),
                Field("weight", group.Weight),
                group.IsOnRecall ? "\"recall\": true" : null,
                Named("movements", group.Movements),
                group.Protected.Count > 0 ? Named("protected", group.Protected) : null,
            ])
        );
        var detectors = signals.Detectors.Select(detector =>
            Object([
                Field("id", detector.Id),
                Field("group", signals.Groups[detector.Group].Id),
                Field("lane", detector.Lane),
                detector.Distance > 0 ? Field("distance", detector.Distance) : null,
                Field("length", detector.Length),
                detector.IsInZone ? "\"inZone\": true" : null,
            ])
        );
        var giveWays = signals
            .GiveWays.GroupBy(pair => pair.Movement, pair => pair.To)
            .Select(own => Object([Field("movement", intersection.MovementIds[own.Key]), Named("to", own)]));

        string?[] timings =
        [
            Seconds("minGreen", minGreen),
            Seconds("amber", amber),
            Seconds("minRed", minRed),
            Seconds("maxWait", signals.MaxWait),
            Field("walkingSpeed", signals.WalkingSpeed),
            $"\"slotsOnRed\": {Flag(signals.SlotsOnRed)}",
        ];
        string[] lines =
        [
            Joined(timings),
            $"\"groups\": {List(groups)}",
            $"\"detectors\": {List(detectors)}",
            $"\"giveWay\": {List(giveWays)}",
        ];
        var section = string.Join(",\n  ", lines).Replace("\n", "\n  ", StringComparison.Ordinal);
        return $",\n  \"signals\": {{\n    {section}\n  }}";

        int Commonest(Func<SignalGroup, int> time) => signals.Groups.CountBy(time).MaxBy(pair => pair.Value).Key;

        string? Seconds(string name, int time) => Field(name, Milliseconds.ToSeconds(time));

        string Named(string name, IEnumerable<int> movements) => MovementList(intersection, name, movements);
    }

    private static string MovementList(Intersection intersection, string name, IEnumerable<int> movements) =>
        $"\"{name}\": [{string.Join(", ", movements.Select(movement => Text(intersection.MovementIds[movement])))}]";

    private static string MovementOf(Movement movement, MapMovement told)
    {
        string?[][] lines =
        [
            [
                Field("id", movement.Id),
                Field("lane", movement.Lane),
                Field("note", movement.Note),
                movement.AfterJunction ? "\"afterJunction\": true" : null,
                movement.JoinsRing ? "\"joinsRing\": true" : null,
                movement.IsCrosswalk ? "\"crosswalk\": true" : null,
            ],
            [
                Field("zoneLength", movement.ZoneLength),
                Field("speed", movement.Speed),
                Field("approachSpeed", movement.ApproachSpeed),
                movement.IsCrosswalk ? null : Field("holdLine", told.HoldLine),
                movement.StopLine is { } line
                    ? $"\"stopLine\": {{{Field("distance", line.Distance)}, {Field("speed", line.Speed)}}}"
                    : null,
            ],
            [Points("path", movement.Track?.Path)],
            [Points("approach", movement.Track?.Approach), Points("exit", movement.Track?.Exit)],
        ];
        return $"{{{string.Join(",\n     ", lines.Select(Joined).Where(line => line.Length > 0))}}}";
    }

    private static string?[] TraitsOf(Traits traits) =>
        [
            .. Traits.Fields.Zip(
                [traits.Length, traits.Width, traits.MaxSpeed, traits.Acceleration, traits.Braking],
                (field, value) => Field(field.Name, value)
            ),
            .. Traits.DriveFields.Zip(
                [traits.ResponseTime, traits.Jerk, traits.TimingError, traits.PositionError],
                (field, value) => Field(field.Name, value)
            ),
            traits.Timed is { } isTimed ? $"\"timed\": {Flag(isTimed)}" : null,
        ];

    private static string Text(string text) =>
        $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static string Flag(bool value) => value ? "true" : "false";

    private static string? Field(string name, string? text) => text is null ? null : $"\"{name}\": {Text(text)}";

    private static string? Field(string name, double? value) =>
        value is null ? null : Invariant($"\"{name}\": {value}");

    private static string? Points(string name, IReadOnlyList<Coordinate>? points) =>
        points is [_, ..] ? $"\"{name}\": [{string.Join(", ", points.Select(Point))}]" : null;

    private static string Point(Coordinate point) => Invariant($"[{point.X}, {point.Y}]");

    private static string Joined(string?[] fields) => string.Join(", ", fields.OfType<string>());

    private static string Object(string?[] fields) => $"{{{Joined(fields)}}}";

    private static string List(IEnumerable<string> items) =>
        string.Join(",\n    ", items) is { Length: > 0 } lines ? $"[\n    {lines}\n  ]" : "[]";
}

using System.Text.Encodings.Web;
using System.Text.Json;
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
        var (movements, following) = (intersection.Movements, intersection.Following);
        var classes = intersection.Classes.Select(c => Object(
            [Field("id", c.Id), .. TraitsOf(c.Traits), c.HasPriority ? $"\"weight\": {c.Weight}, \"emergency\": {Flag(c.IsEmergency)}, \"vehicles\": [{string.Join(", ", c.Members.Select(Text))}]" : null]));
        var conflicts = intersection.Conflicts.Select(c =>
            Invariant($"{{\"between\": [{Text(movements[c.A].Id)}, {Text(movements[c.B].Id)}], \"clearance\": [{c.BAfterA / 1000.0}, {c.AAfterB / 1000.0}]}}"));
        return Invariant($$"""
            {
              "id": {{Text(intersection.Id)}},
              "zoneLength": {{movements.Max(m => m.ZoneLength)}}, "speed": {{movements.Max(m => m.Speed)}},
              "headway": {{intersection.Headway / 1000.0}}, "clearance": {{intersection.LongestSeparation / 1000.0}},
              "confirmExit": {{Flag(intersection.ConfirmExit)}},{{ZoneOf(intersection)}}
              "vehicle": {{Object(TraitsOf(intersection.Vehicle))}},
              "following": {"time": {{following.Seconds}}, "gap": {{following.Metres}}},
              "classes": {{List(classes)}},{{LinksOf(intersection)}}
              "movements": {{List(movements.Select((movement, i) => MovementOf(movement, intersection.Map.Movements[i])))}},
              "conflicts": {{List(conflicts)}}
            }

            """);
    }

    private static string ZoneOf(Intersection intersection) => intersection.Zone is not { } zone ? "" : $"\n  {Field("grace", intersection.Grace / 1000.0)},\n  \"vda5050\": " + Object(
    [
        Field("zoneSetId", zone.SetId), Field("zoneId", zone.Id), Points("outline", zone.Outline), Field("mapId", zone.MapId), Field("topicPrefix", zone.TopicPrefix),
        $"\"publishZoneSet\": {Flag(zone.PublishesSet)}", Field("lease", zone.Lease / 1000.0), Field("pathTolerance", zone.PathTolerance),
    ]) + ",";

    private static string LinksOf(Intersection intersection)
    {
        List<string> links =
        [
            .. intersection.Links.Inbound.Select(link => Object([Field("id", link.Id), Field("from", link.From), Field("length", link.Length), Field("lanes", link.Lanes), Named(link.Movements)])),
            .. intersection.Links.Outbound.Select(link => Object([Field("id", link.Id), Field("to", link.To), Named(link.Movements)])),
        ];
        return links.Count == 0 ? "" : $"\n  \"links\": {List(links)},";

        string Named(IEnumerable<int> movements) => $"\"movements\": [{string.Join(", ", movements.Select(m => Text(intersection.MovementIds[m])))}]";
    }

    private static string MovementOf(Movement movement, MapMovement told)
    {
        string?[][] lines =
        [
            [Field("id", movement.Id), Field("lane", movement.Lane), Field("note", movement.Note), movement.AfterJunction ? "\"afterJunction\": true" : null],
            [Field("zoneLength", movement.ZoneLength), Field("speed", movement.Speed), Field("approachSpeed", movement.ApproachSpeed), Field("holdLine", told.HoldLine)],
            [Points("path", movement.Track?.Path)],
            [Points("approach", movement.Track?.Approach), Points("exit", movement.Track?.Exit)],
        ];
        return $"{{{string.Join(",\n     ", lines.Select(Joined).Where(line => line.Length > 0))}}}";
    }

    private static string?[] TraitsOf(Traits traits) =>
        [.. Traits.Fields.Zip([traits.Length, traits.Width, traits.MaxSpeed, traits.Acceleration, traits.Braking], (field, value) => Field(field.Name, value))];

    private static string Text(string text) => $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static string Flag(bool value) => value ? "true" : "false";

    private static string? Field(string name, string? text) => text is null ? null : $"\"{name}\": {Text(text)}";

    private static string? Field(string name, double? value) => value is null ? null : Invariant($"\"{name}\": {value}");

    private static string? Points(string name, IReadOnlyList<Coordinate>? points) =>
        points is [_, ..] ? $"\"{name}\": [{string.Join(", ", points.Select(point => Invariant($"[{point.X}, {point.Y}]")))}]" : null;

    private static string Joined(string?[] fields) => string.Join(", ", fields.OfType<string>());

    private static string Object(string?[] fields) => $"{{{Joined(fields)}}}";

    private static string List(IEnumerable<string> items) => string.Join(",\n    ", items) is { Length: > 0 } lines ? $"[\n    {lines}\n  ]" : "[]";
}

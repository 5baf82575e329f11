using CavController.Core;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Files;

/// <summary>Reads an intersection file.</summary>
public sealed class IntersectionFile
{
    public const int MaxBytes = 4 << 20;

    /// <summary>Seconds.</summary>
    public const int MaxMargin = 30;

    public const int MaxPoints = 200;
    private const double ShortestPath = 0.01;
    public const double LongestPath = 1000;
    private const double FarthestPoint = 1e8;

    /// <summary>Metres by which a stated hold line may differ from the one that follows from the speed.</summary>
    private const double HoldLineRounding = 0.05;

    private static readonly string[] FileKeys =
    [
        "$schema",
        "id",
        "zoneLength",
        "speed",
        "headway",
        "clearance",
        "margin",
        "origin",
        "confirmExit",
        "crossingTime",
        "grace",
        "vehicle",
        "following",
        "classes",
        "movements",
        "conflicts",
        "links",
        "vda5050",
        "signals",
        "roadside",
        "notes",
    ];

    private static readonly string[] ConflictKeys = ["between", "clearance", "redClearance"];

    private static readonly string[] MovementKeys =
    [
        "id",
        "lane",
        "note",
        "zoneLength",
        "speed",
        "approachSpeed",
        "holdLine",
        "stopLine",
        "afterJunction",
        "joinsRing",
        "crosswalk",
        "approach",
        "path",
        "exit",
    ];

    private readonly JsonItem root;
    private readonly Traits vehicle;
    private readonly List<Movement> movements = [];
    private readonly Dictionary<(int, int), Conflict> conflicts = [];

    private IntersectionFile(JsonItem root)
    {
        this.root = root;
        vehicle = VehicleSections.Usual(root["vehicle"]);
    }

    public static Intersection Read(string path) => Parse(TextFile.Read(path, MaxBytes));

    /// <exception cref="InputException">With every fault in the file.</exception>
    public static Intersection Parse(TextFile file)
    {
        var faults = new Faults();
        var root = JsonItem.Parse(file, faults);
        var build = root.HasOnly(FileKeys) ? new IntersectionFile(root).Read() : null;
        faults.ThrowIfAny();
        var intersection = build!();
        foreach (var fault in new SignalFaults(intersection).All())
            (root["signals"] ?? root).Fault(fault);
        faults.ThrowIfAny();
        return intersection;
    }

    private static int? Duration(JsonItem? item, double least = 0.001) =>
        item?.Number(least, Milliseconds.ToSeconds(Intersection.MaxSeparation), "seconds") is { } seconds
            ? (int)Milliseconds.FromSeconds(seconds)
            : null;

    private static int? Margin(JsonItem? item) =>
        item?.Number(least: 0, MaxMargin, "seconds") is { } seconds ? (int)Milliseconds.FromSeconds(seconds) : null;

    private static Origin? ReadOrigin(JsonItem? item)
    {
        if (item?.HasOnly("latitude", "longitude") != true)
            return null;
        var latitude = item.Required("latitude", "53.5")?.Number(least: -90, most: 90, "degrees");
        var longitude = item.Required("longitude", "9.95")?.Number(least: -180, most: 180, "degrees");
        return latitude is null || longitude is null ? null : new(latitude.Value, longitude.Value);
    }

    private static double? ZoneLength(JsonItem? item) => item?.Number(least: 0.1, most: 10_000, "metres");

    private static double? Speed(JsonItem? item) => item?.Number(least: 0.05, most: Limits.Speed, "metres a second");

    /// <returns>What builds the intersection, once the file is known to have no fault.</returns>
    private Func<Intersection> Read()
    {
        var id = root.Required("id", "\"main-street\"")?.Id();
        if (id is not null && Ids.FaultInTopic(id) is { } fault)
            root["id"]!.Fault($"id {fault}.");
        var headway = Duration(root.Required("headway", "0.5"));
        var confirmExit = root["confirmExit"]?.Flag() ?? true;
        var crossingTime = Duration(root["crossingTime"]);
        var grace = Duration(root["grace"], least: 0);
        var margin = Margin(root["margin"]);
        var origin = ReadOrigin(root["origin"]);

        var classes = VehicleSections.Classes(root["classes"]);
        var following = VehicleSections.Following(root["following"]);
        var zoneLength = ZoneLength(root["zoneLength"]);
        var speed = Speed(root["speed"]);
        var clearance = Duration(root["clearance"]);
        var listed = root.Required("movements", "[{\"id\": \"1\", \"lane\": \"north\"}]");
        if (listed is { IsList: true, Children.Count: 0 or > Intersection.MaxMovements })
            listed.Fault($"movements must list from 1 to {Intersection.MaxMovements} movements.");
        var items = (listed?.List() ?? []).Take(Intersection.MaxMovements);
        foreach (var item in items.Where(item => item.HasOnly(MovementKeys)))
        {
            ReadMovement(item, zoneLength, speed);
        }
        foreach (var item in (root["conflicts"]?.List() ?? []).Where(item => item.HasOnly(ConflictKeys)))
            ReadConflict(item, clearance);

        var zone = ZoneSection.Read(root["vda5050"], movements, confirmExit);
        var links = new LinkSection(id, movements, FindMovement).Read(root["links"]);
        var signals = new SignalSection(movements, FindMovement).Read(root["signals"]);
        var roadside = RoadsideSection.Read(root["roadside"]);
        List<string> notes = [.. (root["notes"]?.List() ?? []).Select(note => note.Raw).OfType<string>()];
        return () =>
            new(id!, movements, headway!.Value, [.. conflicts.Values], confirmExit)
            {
                CrossingTime = crossingTime ?? Intersection.DefaultCrossingTime,
                Grace = grace ?? Intersection.DefaultGrace,
                Margin = margin ?? 0,
                Origin = origin,
                Vehicle = vehicle,
                Classes = classes,
                Following = following,
                Zone = zone,
                Links = links,
                Signals = signals,
                Roadside = roadside,
                Notes = notes,
            };
    }

    private void ReadMovement(JsonItem item, double? zoneLength, double? speed)
    {
        var id = item.Required("id", "\"1\"")?.Id();
        var isCrosswalk = item["crosswalk"]?.Flag() ?? false;
        var lane = isCrosswalk && item["lane"] is null ? id : item.Required("lane", "\"north\"")?.Id();
        zoneLength = ZoneLength(Own(item, "zoneLength")) ?? zoneLength;
        speed = Speed(Own(item, "speed")) ?? speed;
        var approachSpeed = Speed(item["approachSpeed"]);
        var track = ReadTrack(item);
        if (approachSpeed < speed)
            item.Fault("approachSpeed is less than speed. Leave it out, or lower the speed.");
        if (speed is not null)
            CheckHoldLine(item, speed.Value);
        if (movements.Exists(movement => movement.Id == id))
        {
            item.Fault($"movement {Ids.Quote(id!)} is given twice. Give each its own id.");
        }
        else if (id is not null)
        {
            movements.Add(
                new(id, lane ?? "", zoneLength ?? 0, speed ?? 0)
                {
                    ApproachSpeed = approachSpeed,
                    AfterJunction = item["afterJunction"]?.Flag() ?? false,
                    StopLine = ReadStopLine(item["stopLine"], hasPath: item["path"] is not null),
                    JoinsRing = item["joinsRing"]?.Flag() ?? false,
                    IsCrosswalk = isCrosswalk,
                    Track = track,
                    Note = item["note"]?.Id(),
                }
            );
        }
    }

    private static StopLine? ReadStopLine(JsonItem? item, bool hasPath)
    {
        if (item?.HasOnly("distance", "speed") != true)
            return null;
        if (!hasPath)
            item.Fault("a stopLine needs the movement's path, from which the clearances for each speed follow.");
        var distance = item.Required("distance", "1")?.Number(least: 0.1, most: 100, "metres");
        var speed = Speed(item.Required("speed", "13.9"));
        return distance is null || speed is null ? null : new(distance.Value, speed.Value);
    }

    /// <summary>A file may state the hold line for its reader's sake, but cannot choose it.</summary>
    private void CheckHoldLine(JsonItem movement, double speed)
    {
        if (movement["holdLine"]?.Number(least: 0, most: 100_000, "metres") is not { } stated)
            return;
        var holdLine = Motion.Of(speed, approachSpeed: 0, vehicle).HoldLine;
        if (Math.Abs(stated - holdLine) > HoldLineRounding)
        {
            movement.Fault(
                FormattableString.Invariant($"holdLine is {stated}, but follows from the speed and the vehicle's ")
                    + FormattableString.Invariant($"acceleration as {holdLine:0.00}. Write that, or leave it out.")
            );
        }
    }

    private static Track? ReadTrack(JsonItem movement)
    {
        var approach = Points(movement["approach"]);
        var path = Points(movement["path"]);
        var exit = Points(movement["exit"]);
        if (Track.LengthOf(path) is > ShortestPath and <= LongestPath)
            return new(approach, path, exit);
        if ((movement["path"] ?? movement["approach"] ?? movement["exit"]) is { } given)
        {
            given.Fault(
                "path must lead through the conflict zone, as [[x, y], [x, y], ...], and be 1000 metres long at most."
            );
        }
        return null;
    }

    internal static List<Coordinate> Points(JsonItem? list)
    {
        if (list?.Children.Count > MaxPoints)
            list.Fault($"{list.Key} has more than the limit of {MaxPoints} points.");
        return [.. (list?.List() ?? []).Take(MaxPoints).Select(Point).OfType<Coordinate>()];
    }

    private static Coordinate? Point(JsonItem item) =>
        Pair(item, "points as [x, y]") is [var x, var y] ? new(Metres(x), Metres(y)) : null;

    private static double Metres(JsonItem item) => item.Number(-FarthestPoint, FarthestPoint, "metres") ?? 0;

    /// <summary>A value that an item may leave to the file as a whole.</summary>
    private JsonItem? Own(JsonItem item, string key)
    {
        if (item[key] is null && root[key] is null)
            item.Fault($"{key} is missing. Give it here, or once for the whole file.");
        return item[key];
    }

    private void ReadConflict(JsonItem item, int? clearance)
    {
        var ends = Pair(item.Required("between", "[\"1\", \"2\"]"), "two movements")?.Select(FindMovement).ToList();
        var own = Own(item, "clearance");
        var times = own is null ? [clearance, clearance] : BothClearances(own);
        if (ends is not [{ } a, { } b] || times is not [{ } bAfterA, { } aAfterB])
            return;

        var conflict = a <= b ? new Conflict(a, b, bAfterA, aAfterB) : new(b, a, aAfterB, bAfterA);
        if (item["redClearance"] is { } red && BothClearances(red) is [{ } first, { } second])
            conflict = conflict with { RedClearance = a <= b ? (first, second) : (second, first) };
        if (!conflicts.TryAdd((conflict.A, conflict.B), conflict) && conflicts[(conflict.A, conflict.B)] != conflict)
        {
            item.Fault(
                $"the conflict between {Ids.Quote(movements[a].Id)} and "
                    + $"{Ids.Quote(movements[b].Id)} is given twice, with different clearances. Keep one."
            );
        }
        else if (a == b && (own is null || bAfterA != aAfterB))
        {
            item.Fault(
                $"movement {Ids.Quote(movements[a].Id)} is named twice. "
                    + "Name another, or give the one clearance that its vehicles keep in place of the headway."
            );
        }
    }

    private static List<int?>? BothClearances(JsonItem item)
    {
        if (!item.IsList)
            return [.. Enumerable.Repeat(Duration(item), 2)];
        var times = Pair(item, "two times: the second movement after the first, then the first after the second");
        return times?.Select(time => Duration(time)).ToList();
    }

    private static IReadOnlyList<JsonItem>? Pair(JsonItem? item, string ofWhat)
    {
        if (item is null or { IsList: true, Children.Count: 2 })
            return item?.Children;
        item.Fault($"{item.Key} must list {ofWhat}.");
        return null;
    }

    private int? FindMovement(JsonItem item)
    {
        if (item.Id() is not { } id)
            return null;
        var index = movements.FindIndex(movement => movement.Id == id);
        if (index < 0)
        {
            item.Fault(
                $"there is no movement {Ids.Quote(id)}. "
                    + $"{Spelling.Suggest(id, movements.Select(movement => movement.Id))}"
            );
        }
        return index < 0 ? null : index;
    }
}

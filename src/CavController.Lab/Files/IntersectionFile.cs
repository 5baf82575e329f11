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

    private const int MaxPoints = 200;
    private static readonly string[] MovementKeys = ["id", "lane", "note", "zoneLength", "speed", "approachSpeed", "holdLine", "afterJunction", "approach", "path", "exit"];

    private readonly JsonItem root;
    private readonly Traits vehicle;
    private readonly List<Movement> movements = [];
    private readonly Dictionary<(int, int), Conflict> conflicts = [];

    private IntersectionFile(JsonItem root) => (this.root, vehicle) = (root, VehicleSections.Usual(root["vehicle"]));

    public static Intersection Read(string path) => Parse(TextFile.Read(path, MaxBytes));

    /// <exception cref="InputException">With every fault in the file.</exception>
    public static Intersection Parse(TextFile file)
    {
        var faults = new Faults();
        var root = JsonItem.Parse(file, faults);
        var build = root.HasOnly(
            "$schema", "id", "zoneLength", "speed", "headway", "clearance", "confirmExit", "crossingTime", "grace", "vehicle", "following", "classes", "movements", "conflicts",
            "links", "vda5050")
            ? new IntersectionFile(root).Read()
            : null;
        faults.ThrowIfAny();
        return build!();
    }

    private static int? Duration(JsonItem? item, double least = 0.001) =>
        item?.Number(least, Intersection.MaxSeparation / 1000, "seconds") is { } seconds ? (int)Milliseconds.FromSeconds(seconds) : null;

    private static double? ZoneLength(JsonItem? item) => item?.Number(0.1, 10_000, "metres");

    private static double? Speed(JsonItem? item) => item?.Number(0.05, Limits.Speed, "metres a second");

    /// <returns>What builds the intersection, once the file is known to have no fault.</returns>
    private Func<Intersection> Read()
    {
        var id = root.Required("id", "\"main-street\"")?.Id();
        if (id is not null && Ids.FaultInTopic(id) is { } fault)
            root["id"]!.Fault($"id {fault}.");
        var headway = Duration(root.Required("headway", "0.5"));
        var confirmExit = root["confirmExit"]?.Flag() ?? true;
        var (crossingTime, grace) = (Duration(root["crossingTime"]), Duration(root["grace"], least: 0));

        var classes = VehicleSections.Classes(root["classes"]);
        var following = VehicleSections.Following(root["following"]);
        var (zoneLength, speed, clearance) = (ZoneLength(root["zoneLength"]), Speed(root["speed"]), Duration(root["clearance"]));
        var listed = root.Required("movements", "[{\"id\": \"1\", \"lane\": \"north\"}]");
        if (listed is { IsList: true, Children.Count: 0 or > Intersection.MaxMovements })
            listed.Fault($"movements must list from 1 to {Intersection.MaxMovements} movements.");
        foreach (var item in (listed?.List() ?? []).Take(Intersection.MaxMovements).Where(m => m.HasOnly(MovementKeys)))
            ReadMovement(item, zoneLength, speed);
        foreach (var item in (root["conflicts"]?.List() ?? []).Where(c => c.HasOnly("between", "clearance")))
            ReadConflict(item, clearance);

        var zone = ZoneSection.Read(root["vda5050"], movements, confirmExit);
        var links = LinkSection.Read(root["links"], id, movements, FindMovement);
        return () => new(id!, movements, headway!.Value, [.. conflicts.Values], confirmExit)
        {
            CrossingTime = crossingTime ?? Intersection.DefaultCrossingTime,
            Grace = grace ?? Intersection.DefaultGrace,
            Vehicle = vehicle,
            Classes = classes,
            Following = following,
            Zone = zone,
            Links = links,
        };
    }

    private void ReadMovement(JsonItem item, double? zoneLength, double? speed)
    {
        var id = item.Required("id", "\"1\"")?.Id();
        var lane = item.Required("lane", "\"north\"")?.Id();
        (zoneLength, speed) = (ZoneLength(Own(item, "zoneLength")) ?? zoneLength, Speed(Own(item, "speed")) ?? speed);
        var (approachSpeed, track) = (Speed(item["approachSpeed"]), ReadTrack(item));
        if (approachSpeed < speed)
            item.Fault("approachSpeed is less than speed. Leave it out, or lower the speed.");
        if (speed is not null && item["holdLine"]?.Number(0, 100_000, "metres") is { } stated && Motion.Of(speed.Value, 0, vehicle).HoldLine is var holdLine && Math.Abs(stated - holdLine) > 0.05)
            item.Fault(FormattableString.Invariant($"holdLine is {stated}, but follows from the speed and the vehicle's acceleration as {holdLine:0.00}. Write that, or leave it out."));
        if (movements.Exists(m => m.Id == id))
            item.Fault($"movement {Ids.Quote(id!)} is given twice. Give each its own id.");
        else if (id is not null)
            movements.Add(new(id, lane ?? "", zoneLength ?? 0, speed ?? 0) { ApproachSpeed = approachSpeed, AfterJunction = item["afterJunction"]?.Flag() ?? false, Track = track, Note = item["note"]?.Id() });
    }

    private static Track? ReadTrack(JsonItem movement)
    {
        var (approach, path, exit) = (Points(movement["approach"]), Points(movement["path"]), Points(movement["exit"]));
        if (Track.LengthOf(path) is > 0.01 and <= 1000)
            return new(approach, path, exit);
        if ((movement["path"] ?? movement["approach"] ?? movement["exit"]) is { } given)
            given.Fault("path must lead through the conflict zone, as [[x, y], [x, y], ...], and be 1000 metres long at most.");
        return null;
    }

    internal static List<Coordinate> Points(JsonItem? list)
    {
        if (list?.Children.Count > MaxPoints)
            list.Fault($"{list.Key} has more than the limit of {MaxPoints} points.");
        var pairs = (list?.List() ?? []).Take(MaxPoints).Select(point => Pair(point, "points as [x, y]")?.Select(value => value.Number(-1e8, 1e8, "metres") ?? 0).ToList());
        return [.. pairs.OfType<List<double>>().Select(pair => new Coordinate(pair[0], pair[1]))];
    }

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
        var times = own is null ? [clearance, clearance]
            : own.IsList ? Pair(own, "two times: the second movement after the first, then the first after the second")?.Select(t => Duration(t)).ToList()
            : [.. Enumerable.Repeat(Duration(own), 2)];
        if (ends is not [{ } a, { } b] || times is not [{ } bAfterA, { } aAfterB])
            return;

        var conflict = a <= b ? new Conflict(a, b, bAfterA, aAfterB) : new(b, a, aAfterB, bAfterA);
        if (!conflicts.TryAdd((conflict.A, conflict.B), conflict) && conflicts[(conflict.A, conflict.B)] != conflict)
            item.Fault($"the conflict between {Ids.Quote(movements[a].Id)} and {Ids.Quote(movements[b].Id)} is given twice, with different clearances. Keep one.");
        else if (a == b && (own is null || bAfterA != aAfterB))
            item.Fault($"movement {Ids.Quote(movements[a].Id)} is named twice. Name another, or give the one clearance that its vehicles keep in place of the headway.");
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
        var index = movements.FindIndex(m => m.Id == id);
        if (index < 0)
            item.Fault($"there is no movement {Ids.Quote(id)}. {Spelling.Suggest(id, movements.Select(m => m.Id))}");
        return index < 0 ? null : index;
    }
}

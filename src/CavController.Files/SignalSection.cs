using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads the part of an intersection file that is about lamps and detectors.</summary>
internal sealed class SignalSection(IReadOnlyList<Movement> movements, Func<JsonItem, int?> findMovement)
{
    private static readonly string[] Keys =
    [
        "minGreen",
        "amber",
        "minRed",
        "maxWait",
        "walkingSpeed",
        "slotsOnRed",
        "groups",
        "detectors",
        "giveWay",
    ];

    private static readonly string[] GroupKeys =
    [
        "id",
        "movements",
        "protected",
        "minGreen",
        "amber",
        "minRed",
        "weight",
        "recall",
    ];

    private static readonly string[] DetectorKeys = ["id", "group", "lane", "distance", "length", "inZone"];

    private readonly List<SignalGroup> groups = [];
    private readonly List<Detector> detectors = [];
    private readonly List<GiveWay> giveWays = [];

    public Signals? Read(JsonItem? item)
    {
        if (item?.HasOnly(Keys) != true)
            return null;

        var usual = WithTimesIn(item, new SignalGroup("", []));
        var listed = item.Required("groups", "[{\"id\": \"north\", \"movements\": [\"1\"]}]");
        if (listed is { IsList: true, Children.Count: 0 })
            listed.Fault("groups must list one group or more. For no lamps, leave signals out.");

        foreach (var group in Items(listed, Signals.MaxGroups, GroupKeys))
            ReadGroup(group, usual);
        foreach (var detector in Items(item["detectors"], Signals.MaxDetectors, DetectorKeys))
            ReadDetector(detector);
        foreach (var giveWay in Items(item["giveWay"], Intersection.MaxMovements, "movement", "to"))
            ReadGiveWay(giveWay);

        var walkingSpeed = item["walkingSpeed"]?.Number(least: 0.3, most: 1.5, "metres a second");
        return new(groups, detectors)
        {
            MaxWait = Duration(item["maxWait"], least: 1, most: 600) ?? Signals.DefaultMaxWait,
            WalkingSpeed = walkingSpeed ?? Signals.DefaultWalkingSpeed,
            SlotsOnRed = item["slotsOnRed"]?.Flag() ?? true,
            GiveWays = giveWays,
        };
    }

    private static SignalGroup WithTimesIn(JsonItem item, SignalGroup usual) =>
        usual with
        {
            MinGreen = Duration(item["minGreen"], least: 2, most: 120) ?? usual.MinGreen,
            Amber = Duration(item["amber"], least: 0, most: 20) ?? usual.Amber,
            MinRed = Duration(item["minRed"], least: 1, most: 60) ?? usual.MinRed,
        };

    private static int? Duration(JsonItem? item, double least, double most) =>
        item?.Number(least, most, "seconds") is { } seconds ? (int)Milliseconds.FromSeconds(seconds) : null;

    private static List<JsonItem> Items(JsonItem? list, int most, params string[] keys)
    {
        if (list?.Children.Count > most)
            list.Fault($"{list.Key} has more than the limit of {most}.");
        return [.. (list?.List() ?? []).Take(most).Where(item => item.HasOnly(keys))];
    }

    private List<int> MovementsIn(JsonItem? list)
    {
        if (list is { IsList: true, Children.Count: 0 })
            list.Fault($"{list.Key} must list one movement or more.");
        return [.. (list?.List() ?? []).Take(Intersection.MaxMovements).Select(findMovement).OfType<int>().Distinct()];
    }

    private void ReadGroup(JsonItem item, SignalGroup usual)
    {
        var id = item.Required("id", "\"north\"")?.Id();
        var own = MovementsIn(item.Required("movements", "[\"1\"]"));
        var arrows = MovementsIn(item["protected"]);
        if (groups.Exists(group => group.Id == id))
            item.Fault($"group {Ids.Quote(id!)} is given twice. Give each its own id.");
        foreach (var movement in arrows.Except(own))
            item.Fault($"movement {NameOf(movement)} is protected, but is not among the group's movements.");
        foreach (var movement in own.Where(movement => IsTaken(movement, asArrow: arrows.Contains(movement))))
        {
            item.Fault(
                $"movement {NameOf(movement)} is already in a group. It can be in one, and in a second that lists it as protected."
            );
        }

        var weight = item["weight"]?.Number(least: 1, most: VehicleClass.MaxWeight, unit: "");
        if (weight % 1 > 0)
            item.Fault("weight must be a whole number.");
        var group = WithTimesIn(item, usual) with
        {
            Movements = own,
            Protected = arrows,
            Weight = (int?)weight,
            IsOnRecall = item["recall"]?.Flag() ?? false,
        };
        if (id is not null)
            groups.Add(group with { Id = id });
    }

    private bool IsTaken(int movement, bool asArrow) =>
        groups.Exists(group => group.Movements.Contains(movement) && group.Protected.Contains(movement) == asArrow);

    private string NameOf(int movement) => Ids.Quote(movements[movement].Id);

    private void ReadDetector(JsonItem item)
    {
        var id = item.Required("id", "\"north-stop\"")?.Id();
        if (id is not null && Ids.FaultInTopic(id) is { } fault)
            item.Fault($"a detector's id {fault}.");
        if (detectors.Exists(detector => detector.Id == id))
            item.Fault($"detector {Ids.Quote(id!)} is given twice. Give each its own id.");

        var isInZone = item["inZone"]?.Flag() ?? false;
        var distance = item["distance"]?.Number(least: 0, most: 1000, "metres") ?? 0;
        if (isInZone && distance > 0)
            item.Fault("a detector lies either inZone or at a distance before the zone. Keep one.");

        if (FindGroup(item.Required("group", "\"north\"")) is not { } group || id is null)
            return;
        var lane = item["lane"]?.Id();
        var lanes = groups[group].Movements.Select(movement => movements[movement].Lane).Distinct().ToList();
        if (lane is not null && !lanes.Contains(lane))
            item.Fault($"its group has no lane {Ids.Quote(lane)}. {Spelling.Suggest(lane, lanes)}");

        detectors.Add(
            new(id, group)
            {
                Lane = lane,
                Distance = distance,
                Length = item["length"]?.Number(least: 0.5, most: 100, "metres"),
                IsInZone = isInZone,
            }
        );
    }

    private void ReadGiveWay(JsonItem item)
    {
        var others = MovementsIn(item.Required("to", "[\"2\"]"));
        if (item.Required("movement", "\"1\"") is not { } named || findMovement(named) is not { } movement)
            return;

        if (movements[movement].IsCrosswalk)
            item.Fault("people on a crosswalk give way to nobody. Name the turn that gives way to them.");
        foreach (var other in others)
        {
            if (other == movement || giveWays.Contains(new(other, movement)))
                item.Fault($"movements {NameOf(movement)} and {NameOf(other)} give way to each other. Keep one.");
            giveWays.Add(new(movement, other));
        }
    }

    private int? FindGroup(JsonItem? item)
    {
        if (item?.Id() is not { } id)
            return null;

        var index = groups.FindIndex(group => group.Id == id);
        if (index < 0)
            item.Fault($"there is no group {Ids.Quote(id)}. {Spelling.Suggest(id, groups.Select(group => group.Id))}");
        return index < 0 ? null : index;
    }
}

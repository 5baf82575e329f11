using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads the parts of an intersection file that are about vehicles.</summary>
internal static class VehicleSections
{
    public static readonly string[] TraitKeys =
    [
        .. Traits.Fields.Concat(Traits.DriveFields).Select(field => field.Name),
        "timed",
    ];

    /// <summary>The usual vehicle has no top speed of its own: it keeps each movement's.</summary>
    public static Traits Usual(JsonItem? item) =>
        item?.HasOnly([.. TraitKeys.Except(["maxSpeed"])]) == true
            ? ReadTraits(item).Over(Traits.Default)
            : Traits.Default;

    public static Following Following(JsonItem? item)
    {
        var usual = Core.Geometry.Following.Default;
        if (item?.HasOnly("time", "gap") != true)
            return usual;
        var seconds = item["time"]?.Number(least: 0, most: 10, "seconds");
        var metres = item["gap"]?.Number(least: 0, most: 50, "metres");
        return new(seconds ?? usual.Seconds, metres ?? usual.Metres);
    }

    public static List<VehicleClass> Classes(JsonItem? list)
    {
        if (list?.Children.Count > VehicleClass.MaxClasses)
            list.Fault($"classes has more than the limit of {VehicleClass.MaxClasses}.");
        var classes = new List<VehicleClass>();
        string[] keys = ["id", .. TraitKeys, "weight", "emergency", "vehicles"];
        foreach (var item in (list?.List() ?? []).Take(VehicleClass.MaxClasses).Where(item => item.HasOnly(keys)))
        {
            var weight = item["weight"]?.Number(1, VehicleClass.MaxWeight, "") ?? 1;
            var read = new VehicleClass(item.Required("id", "\"truck\"")?.Id() ?? "", ReadTraits(item))
            {
                Weight = (int)weight,
                IsEmergency = item["emergency"]?.Flag() ?? false,
                Members = [.. (item["vehicles"]?.List() ?? []).Select(member => member.Id()).OfType<string>()],
            };
            if (read.Weight != weight)
                item.Fault("weight must be a whole number.");
            if (read.HasPriority && item["vehicles"] is null)
            {
                item.Fault(
                    $"class {Ids.Quote(read.Id)} has a priority, so say who may claim it: for example \"vehicles\": "
                        + "[\"bus-*\"], or [\"*\"] for anyone."
                );
            }
            if (classes.Exists(vehicleClass => vehicleClass.Id == read.Id))
                item.Fault($"class {Ids.Quote(read.Id)} is given twice. Give each its own id.");
            classes.Add(read);
        }

        return classes;
    }

    public static Traits ReadTraits(JsonItem item) =>
        Traits.ReadAll(field => item[field.Name]?.Number(field.Least, field.Most, field.Unit)) with
        {
            Timed = item["timed"]?.Flag(),
        };
}

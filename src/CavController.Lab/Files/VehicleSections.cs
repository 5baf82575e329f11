using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads the parts of an intersection file that are about vehicles.</summary>
internal static class VehicleSections
{
    private static readonly string[] TraitKeys = [.. Traits.Fields.Select(field => field.Name)];

    /// <summary>The usual vehicle has no top speed of its own: it keeps each movement's.</summary>
    public static Traits Usual(JsonItem? item) =>
        item?.HasOnly([.. TraitKeys.Except(["maxSpeed"])]) == true ? ReadTraits(item).Over(Traits.Default) : Traits.Default;

    public static Following Following(JsonItem? item)
    {
        var usual = Core.Geometry.Following.Default;
        return item?.HasOnly("time", "gap") == true ? new(item["time"]?.Number(0, 10, "seconds") ?? usual.Seconds, item["gap"]?.Number(0, 50, "metres") ?? usual.Metres) : usual;
    }

    public static List<VehicleClass> Classes(JsonItem? list)
    {
        if (list?.Children.Count > VehicleClass.MaxClasses)
            list.Fault($"classes has more than the limit of {VehicleClass.MaxClasses}.");
        var classes = new List<VehicleClass>();
        foreach (var item in (list?.List() ?? []).Take(VehicleClass.MaxClasses).Where(c => c.HasOnly(["id", .. TraitKeys, "weight", "emergency", "vehicles"])))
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
                item.Fault($"class {Ids.Quote(read.Id)} has a priority, so say who may claim it: for example \"vehicles\": [\"bus-*\"], or [\"*\"] for anyone.");
            if (classes.Exists(c => c.Id == read.Id))
                item.Fault($"class {Ids.Quote(read.Id)} is given twice. Give each its own id.");
            classes.Add(read);
        }

        return classes;
    }

    private static Traits ReadTraits(JsonItem item) => Traits.Read(field => item[field.Name]?.Number(field.Least, field.Most, field.Unit));
}

using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads what a vehicle states of itself, under the names that its entries have.</summary>
internal static class OwnTraits
{
    /// <param name="source">Where the text comes from, for faults.</param>
    /// <returns>What could be read.</returns>
    public static Traits Parse(string source, string json, Faults faults) =>
        faults.Try(() => Read(JsonItem.Parse(new(source, json), faults))) ?? Traits.None;

    private static Traits Read(JsonItem item)
    {
        if (!item.HasOnly([.. VehicleSections.TraitKeys, "accelerates", "crossingSpeed"]))
            return Traits.None;
        return VehicleSections.ReadTraits(item) with
        {
            Accelerates = item["accelerates"]?.Flag() ?? false,
            CrossingSpeed = item["crossingSpeed"]?.Number(least: 0.05, Limits.Speed, "metres a second"),
        };
    }
}

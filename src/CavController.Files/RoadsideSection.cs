using CavController.Core.Intersections;

namespace CavController.Lab.Files;

/// <summary>Reads the part of an intersection file that ties it to its MAP.</summary>
internal static class RoadsideSection
{
    public static RoadsideIdentity? Read(JsonItem? item)
    {
        if (
            item?.HasOnly("id", "region", "revision", "station", "latitude", "longitude", "groups", "enabledLanes")
            != true
        )
        {
            return null;
        }

        return new((int)(Whole(item.Required("id", "42"), ushort.MaxValue) ?? 0))
        {
            Region = (int?)Whole(item["region"], ushort.MaxValue),
            Revision = (int)(Whole(item["revision"], RoadsideIdentity.MaxRevision) ?? 0),
            Station = Whole(item["station"], uint.MaxValue),
            Latitude = item["latitude"]?.Number(least: -90, most: 90, "degrees"),
            Longitude = item["longitude"]?.Number(least: -180, most: 180, "degrees"),
            Groups = Numbers(item["groups"], RoadsideIdentity.HighestGroup, RoadsideIdentity.HighestGroup),
            EnabledLanes = Numbers(item["enabledLanes"], byte.MaxValue, RoadsideIdentity.MaxEnabledLanes),
        };
    }

    /// <returns>Null if there are none.</returns>
    private static List<int>? Numbers(JsonItem? list, int highest, int most)
    {
        if (list?.Children.Count > most)
            list.Fault($"{list.Key} has more than the limit of {most}.");
        var numbers = (list?.List() ?? []).Take(most).Select(item => (int?)Whole(item, highest)).OfType<int>();
        return numbers.Distinct().ToList() is [_, ..] some ? some : null;
    }

    private static long? Whole(JsonItem? item, long most)
    {
        var number = item?.Number(least: 0, most, unit: "");
        if (number % 1 > 0)
            item!.Fault($"{item.Key} must be a whole number.");
        return (long?)number;
    }
}

using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Configuration;

/// <summary>Reads the intersection files that the settings name, and checks that they can be served together.</summary>
internal static class IntersectionSettings
{
    public const int MaxIntersections = 5000;

    private const string Key = "Intersections";

    public static List<ServedIntersection> Read(SettingsSource source, Func<string, Broker> brokerFor)
    {
        var paths = source.Paths(Key).SelectMany(path => source.Faults.Try(() => FilesAt(path)) ?? []).ToList();
        if (!source.Has(Key))
        {
            source.Faults.Add(
                $"setting {Key}",
                "no intersection is given. Name a file or a directory here, or with --intersection."
            );
        }
        if (paths.Count > MaxIntersections)
        {
            source.Faults.Add(
                source.PlaceOf(Key),
                $"there are {paths.Count} intersections, and one process serves {MaxIntersections} at most."
            );
        }

        var served = new List<ServedIntersection>();
        foreach (var path in paths.Take(MaxIntersections))
        {
            if (source.Faults.Try(() => IntersectionFile.Read(path)) is not { } intersection)
                continue;
            foreach (var clash in ClashesOf(intersection, served))
                source.Faults.Add(path, $"{clash} Give each intersection its own.");
            served.Add(new(path, intersection, brokerFor(intersection.Id), IsEmbedded: !source.Has("Broker:Url")));
        }

        var identities = served.Select(one => one.Broker?.Identity).OfType<string>().ToList();
        if (identities.Distinct().Count() < identities.Count)
        {
            source.Faults.Add(
                source.PlaceOf("Broker:Url"),
                "each intersection needs an identity of its own. "
                    + $"Put {AccessSettings.Placeholder} in the user name or the certificate's path."
            );
        }
        return served;
    }

    private static IEnumerable<string> ClashesOf(Intersection intersection, List<ServedIntersection> others)
    {
        if (others.Find(other => other.Intersection.Id == intersection.Id) is { } sameId)
            yield return $"the id {Ids.Quote(intersection.Id)} is that of {sameId.File} too.";
        if (
            intersection.Zone is { } zone
            && others.Find(other => IsSameZone(zone, other.Intersection.Zone)) is { } sameZone
        )
        {
            yield return $"the zone {Ids.Quote(zone.Id)} is that of {sameZone.File} too, so both would answer for it.";
        }
    }

    private static bool IsSameZone(ReleaseZone zone, ReleaseZone? other) =>
        zone.SetId == other?.SetId && zone.Id == other.Id;

    /// <summary>
    /// A directory stands for the .json files in it. Hidden ones are an editor's or a copy's leftovers.
    /// </summary>
    private static string[] FilesAt(string path)
    {
        if (!Directory.Exists(path))
            return [path];
        var visibleInAnyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        string[] files = [.. Directory.EnumerateFiles(path, "*.json", visibleInAnyCase).Order(StringComparer.Ordinal)];
        return files.Length > 0
            ? files
            : throw new InputException($"{path}: this directory holds no .json file that can be read.");
    }
}

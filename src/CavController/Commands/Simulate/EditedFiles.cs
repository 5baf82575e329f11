using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;

namespace CavController.Commands.Simulate;

/// <summary>Checks that the files which take the place of an import fit the network.</summary>
internal static class EditedFiles
{
    private const int MaxListed = 8;

    /// <returns>What a reader of the study must know of them.</returns>
    public static List<string> Check(IReadOnlyList<ServedIntersection> files, List<RoadSite> sites) =>
        [.. files.SelectMany(file => Check(file, sites.FindAll(site => site.Id == file.Intersection.Id))).Distinct()];

    /// <param name="sites">The file's, with lamps and without.</param>
    private static IEnumerable<string> Check(ServedIntersection file, List<RoadSite> sites)
    {
        if (sites.Count == 0)
        {
            throw new InputException(
                $"{file.File}: its id is that of no junction in this run. Start from the file that import prints."
            );
        }
        if (sites.Exists(site => site.HasLamps) && file.Intersection.Signals is null)
        {
            throw new InputException(
                $"{file.File}: it has no signals for those who are not connected. Start from import --signals."
            );
        }

        yield return $"CavController ran {Ids.Quote(file.Intersection.Id)} with the file {Path.GetFileName(file.File)}.";
        var written = file.Intersection.Movements.Where(one => !one.IsCrosswalk).Select(one => one.Id).ToList();
        foreach (var site in sites)
        {
            var ways = site.Links.Select(link => JunctionImport.Shortened(link.Id)).ToList();
            if (ways.Except(written).ToList() is not [_, ..] lacking)
                continue;
            if (written.Except(ways).ToList() is [_, ..] unknown)
            {
                throw new InputException(
                    $"{file.File}: it is not of this network. It lacks the movements {Listed(lacking)}, "
                        + $"and the network lacks {Listed(unknown)}. Import the junction again."
                );
            }

            yield return $"That file lacks the movements {Listed(lacking)}, so nobody controls them.";
        }
    }

    private static string Listed(List<string> ids) =>
        string.Join(", ", ids.Take(MaxListed).Select(Ids.Quote))
        + (ids.Count > MaxListed ? $" and {ids.Count - MaxListed} more" : "");
}

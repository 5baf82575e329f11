using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Building;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies;

/// <summary>What is studied: some junctions of a scenario, which may have been made from a map and a count.</summary>
/// <param name="Title">Its files' names.</param>
internal sealed record Subject(string Title, SumoScenario Scenario, List<RoadJunction> Junctions)
{
    /// <summary>By id: the intersections that take the place of an import.</summary>
    public Dictionary<string, Intersection> Edited { get; init; } = [];

    /// <summary>If the network was built from the one in <see cref="Edited"/>: the same for when all are connected.</summary>
    public Intersection? WithoutLamps { get; init; }

    /// <summary>No signal plan is then its own.</summary>
    public bool IsBuiltFromPaths => WithoutLamps is not null;

    /// <summary>Null if the scenario has its own.</summary>
    public CountedDemand? Demand { get; init; }

    /// <summary>What was assumed or left out in making it.</summary>
    public IReadOnlyList<string> Assumptions { get; init; } = [];

    /// <param name="ids">With none, every signalised junction is taken.</param>
    public static List<RoadJunction> JunctionsIn(RoadNet net, IReadOnlyList<string> ids)
    {
        var named = ids.Count > 0 ? [.. ids.Select(net.Find)] : net.Signalised.ToList();
        if (named.Count == 0)
        {
            throw new InputException(
                $"{net.Path}: it has no signalised junction. Name one with --junction; import lists them."
            );
        }
        if (named.Exists(junction => net.LinksAt[junction.Id].Any(link => link.IsRoad && link.Via.Count == 0)))
        {
            throw new InputException(
                $"{net.Path}: it has no lanes inside its junctions, so vehicles jump across them. "
                    + "Rebuild it: netconvert -s OLD --no-internal-links false -o NEW"
            );
        }

        // A signal goes off as a whole, so all of its junctions need a controller.
        var signals = named
            .SelectMany(junction => net.LinksAt[junction.Id])
            .Select(link => link.Signal)
            .OfType<string>()
            .ToHashSet();
        return
        [
            .. named.Union(
                net.Candidates.Where(junction =>
                    net.LinksAt[junction.Id].Any(link => link.Signal is { } signal && signals.Contains(signal))
                )
            ),
        ];
    }

    /// <summary>The intersection that a site is run with.</summary>
    public Intersection Choose(JunctionImport import, bool needsLamps)
    {
        if (!Edited.TryGetValue(import.Intersection.Id, out var edited))
            return import.Intersection;
        if (WithoutLamps is null)
            return edited;
        if (!needsLamps)
            return WithoutLamps;
        return edited.Signals is null ? import.Intersection : edited;
    }
}

using CavController.Lab.Sumo.Maps;

namespace CavController.Commands.Import;

/// <summary>One odd junction must not cost the whole map.</summary>
internal static class UsableSites
{
    /// <summary>Leaves out the sites that cannot be intersections, and says why.</summary>
    public static List<RoadSite> Among(List<RoadSite> sites, Terminal terminal)
    {
        var usable = new List<RoadSite>();
        foreach (var site in sites)
        {
            if (JunctionImport.FaultIn(site) is { } fault)
                terminal.Error.WriteLine($"Left as it is: {fault}");
            else
                usable.Add(site);
        }

        return usable;
    }
}

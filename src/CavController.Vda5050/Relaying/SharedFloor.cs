namespace CavController.Vda5050.Relaying;

/// <summary>What all of the relay's robots have in common.</summary>
internal sealed class SharedFloor(RelaySite site)
{
    private readonly Dictionary<string, FleetManager> fleetManagers = [];

    public RelaySite Site => site;

    public FloorTraffic Traffic { get; } = new(hasLayout: site.Layout is not null);

    public IReadOnlyDictionary<RelayZone, AisleClaim> Aisles { get; } =
        site.Aisles.ToDictionary(zone => zone, zone => new AisleClaim(zone));

    public FleetManager FleetManagerBelow(string prefix)
    {
        if (!fleetManagers.TryGetValue(prefix, out var known))
            fleetManagers[prefix] = known = new();
        return known;
    }
}

using CavController.Adapters;
using CavController.Core.Control.Robots;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Why the relay keeps one robot waiting, for the status of the zones. Times are on the monotonic clock.
/// </summary>
internal sealed class Hindrance(string robot)
{
    /// <summary>Milliseconds for which an order that was refused or could not be held is named.</summary>
    public const long NamedFor = 10_000;

    private (Hindered Cause, IReadOnlyList<RelayZone> Zones, long Until)? latest;
    private long? namedAt;

    public void Note(string reason, string detail, IReadOnlyList<RelayZone> zones, long until) =>
        latest = (new(robot, reason, detail), zones, until);

    /// <summary>Whether what is noted now will be told at once. It is told twice a second.</summary>
    public bool IsDue(long now) => !(now - namedAt < Cadence.Repeat);

    public void TellZones(long now, RelayOutput output)
    {
        if (!IsDue(now))
            return;
        namedAt = now;
        if (latest is not var (cause, zones, until) || now > until)
            return;
        foreach (var zone in zones)
            output.Inputs.Add((zone.Id, cause));
    }
}

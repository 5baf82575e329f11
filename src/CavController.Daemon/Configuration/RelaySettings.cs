using CavController.Adapters;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Configuration;

/// <summary>The relay for robots that know no zones.</summary>
/// <param name="Broker">Null for the embedded one.</param>
internal sealed record RelaySettings(RelayPrefixes Prefixes, Broker? Broker)
{
    /// <summary>What stands for the intersection in the relay's own user name and paths.</summary>
    private const string Name = "relay";

    private const string FleetKey = "Relay:FleetPrefix";
    private const string RobotKey = "Relay:RobotPrefix";

    /// <returns>Null if there is to be none.</returns>
    public static RelaySettings? Read(
        SettingsSource source,
        List<ServedIntersection> served,
        Func<string, Broker> brokerFor
    )
    {
        var fleet = source.Get<string?>(FleetKey, ParsePrefix, null);
        var robot = source.Get<string?>(RobotKey, ParsePrefix, null);
        if (source.Has(FleetKey) != source.Has(RobotKey))
            source.Faults.Add("--fleet-prefix and --robot-prefix", "give both, or neither.");
        if (fleet is null || robot is null)
            return null;

        var relay = new RelaySettings(new(fleet, robot), source.Has("Broker:Url") ? brokerFor(Name) : null);
        foreach (var fault in relay.FaultsWith(served, hasEtcd: source.Has("Etcd:Url")))
            source.Faults.Add(source.PlaceOf(FleetKey), fault);
        return relay;
    }

    private static string ParsePrefix(string text)
    {
        var levels = text.TrimEnd('/').Split('/');
        return levels[0] != "cav" && Array.TrueForAll(levels, level => Ids.FaultInTopic(level) is null)
            ? string.Join('/', levels)
            : throw new FormatException(
                $"{Ids.Quote(text)} must be the levels before the manufacturer, such as uagv/v2, with no + or #, and not under cav/."
            );
    }

    private static bool Overlap(string one, string other) =>
        $"{one}/".StartsWith($"{other}/", StringComparison.Ordinal)
        || $"{other}/".StartsWith($"{one}/", StringComparison.Ordinal);

    private IEnumerable<string> FaultsWith(List<ServedIntersection> served, bool hasEtcd)
    {
        var zones = served.Select(one => one.Intersection.Zone).OfType<Core.Intersections.ReleaseZone>().ToList();
        if (Overlap(Prefixes.Fleet, Prefixes.Robot))
            yield return "the two prefixes must differ, and neither may lie below the other.";
        if (zones.Count == 0 && served.Count > 0)
            yield return "no intersection has a vda5050 zone, so the relay would hold no robot anywhere.";
        if (
            zones.Find(zone =>
                Overlap(zone.TopicPrefix, Prefixes.Fleet) || Overlap(zone.TopicPrefix, Prefixes.Robot)
            ) is
            { } taken
        )
        {
            yield return $"{taken.TopicPrefix} is the topicPrefix of zone {Ids.Quote(taken.Id)}, for robots of version 3. Choose another.";
        }

        if (hasEtcd)
        {
            yield return "the relay does not work with --etcd. A standby would not know which orders are released, "
                + "and one relay needs all of its zones in one process. Run it alone, under systemd.";
        }
        if (Broker?.Identity is { } identity && served.Exists(one => one.Broker?.Identity == identity))
        {
            yield return $"the relay needs an identity of its own. Put {AccessSettings.Placeholder} in the user name or "
                + $"the certificate's path; for the relay it stands for \"{Name}\".";
        }
    }
}

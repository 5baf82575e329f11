using CavController.Adapters;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Configuration;

/// <summary>The relay for robots that know no zones.</summary>
/// <param name="Broker">Null for the embedded one.</param>
internal sealed record RelaySettings(RelaySetup Setup, Broker? Broker)
{
    public const string FleetKey = "Relay:FleetPrefix";
    public const string RobotKey = "Relay:RobotPrefix";

    /// <summary>What stands for the intersection in the relay's own user name and paths.</summary>
    private const string Name = "relay";

    private const string MakersKey = "Relay:Makers";
    private const int MaxFleetManagers = 16;

    /// <returns>Null if there is to be none.</returns>
    public static RelaySettings? Read(
        SettingsSource source,
        List<ServedIntersection> served,
        Func<string, Broker> brokerFor
    )
    {
        var setup = new RelaySetup(PrefixesIn(source))
        {
            OtherMaps = source.List("Relay:OtherMaps"),
            Makers = source
                .NamesBelow(MakersKey)
                .ToDictionary(maker => maker, maker => HabitsOf(maker, source), StringComparer.OrdinalIgnoreCase),
        };
        if (setup.Prefixes.Count == 0)
            return null;

        var relay = new RelaySettings(
            setup with
            {
                Floors = FloorsOf(served, source.Faults),
            },
            source.Has("Broker:Url") ? brokerFor(Name) : null
        );
        foreach (var fault in relay.FaultsWith(served, hasEtcd: source.Has("Etcd:Url")))
            source.Faults.Add(source.PlaceOf(FleetKey), fault);
        return relay;
    }

    /// <summary>The floor files that the zones name.</summary>
    public static List<FloorPlan> FloorsOf(IEnumerable<ServedIntersection> served, Faults faults)
    {
        var paths =
            from one in served
            let name = one.Intersection.Zone?.FloorFile
            where name is not null
            select Path.GetFullPath(Path.Combine(Path.GetDirectoryName(one.File) ?? "", name));
        return [.. paths.Distinct().Select(path => faults.Try(() => FloorPlanFile.Read(path))).OfType<FloorPlan>()];
    }

    private static MakerHabits HabitsOf(string maker, SettingsSource source)
    {
        return new()
        {
            RepeatsJoiningActions = IsSet(nameof(MakerHabits.RepeatsJoiningActions)),
            FollowsRoundBends = IsSet(nameof(MakerHabits.FollowsRoundBends)),
        };

        bool IsSet(string habit) => source.Get($"{MakersKey}:{maker}:{habit}", ValueParser.Flag, otherwise: false);
    }

    /// <summary>The two lists pair up in their order. One prefix of robots may also serve all fleet managers.</summary>
    private static List<RelayPrefixes> PrefixesIn(SettingsSource source)
    {
        var (fleets, robots) = (source.List(FleetKey), source.List(RobotKey));
        try
        {
            if ((fleets.Count == 0) != (robots.Count == 0))
                throw new FormatException("give both, or neither.");
            if (fleets.Count > MaxFleetManagers || (robots.Count > 1 && robots.Count != fleets.Count))
            {
                throw new FormatException(
                    $"give up to {MaxFleetManagers} of the first, and one or as many of the second."
                );
            }

            return
            [
                .. fleets.Select(
                    (fleet, index) => new RelayPrefixes(ParsePrefix(fleet), ParsePrefix(robots[index % robots.Count]))
                ),
            ];
        }
        catch (FormatException error)
        {
            source.Faults.Add("--fleet-prefix and --robot-prefix", error.Message);
            return [];
        }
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
        List<string> prefixes =
        [
            .. Setup.Prefixes.Select(pair => pair.Fleet),
            .. Setup.Prefixes.Select(pair => pair.Robot).Distinct(),
        ];
        if (prefixes.Index().Any(one => prefixes.Take(one.Index).Any(other => Overlap(one.Item, other))))
            yield return "the prefixes must differ, and none may lie below another.";
        if (zones.Find(zone => Setup.OtherMaps.Contains(zone.MapId)) is { } onOtherMap)
            yield return $"zone {Ids.Quote(onOtherMap.Id)} lies on a map that Relay:OtherMaps says has none.";
        if (zones.Count == 0 && served.Count > 0)
            yield return "no intersection has a vda5050 zone, so the relay would hold no robot anywhere.";
        if (zones.Find(zone => prefixes.Exists(prefix => Overlap(zone.TopicPrefix, prefix))) is { } taken)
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

using CavController.Cluster;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Embedded;
using CavController.Lab.Files;
using CavController.Lab.Solving;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Web;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;

namespace CavController.Configuration;

/// <summary>An intersection to serve, and the way to its broker.</summary>
/// <param name="ForClients">The broker as a command reaches it, the embedded one too.</param>
internal sealed record Served(string File, Intersection Intersection, Broker ForClients, bool IsEmbedded)
{
    /// <summary>Null for the embedded one.</summary>
    public Broker? Broker => IsEmbedded ? null : ForClients;
}

/// <summary>Everything that the daemon is told, read and checked.</summary>
/// <param name="Http">Null for no page.</param>
/// <param name="Etcd">Null for a box on its own.</param>
internal sealed record Settings(
    IReadOnlyList<Served> Intersections, ControlOptions Control, SolverKind Solver, string StateDirectory, long JournalBytes, EmbeddedOptions Embedded,
    WebAddress? Http, EtcdAddress? Etcd, IConfiguration Logging)
{
    public const int MaxIntersections = 5000;

    /// <exception cref="InputException">With every fault in the settings and in the files that they name.</exception>
    public static Settings Read(SettingsSource source)
    {
        var embedded = AccessSettings.ReadEmbedded(source);
        var settings = new Settings(
            ReadIntersections(source, embedded),
            ReadControl(source),
            source.Get("Solver", Values.Choice<SolverKind>, SolverKind.Search),
            source.PathOf("State") ?? DefaultStateDirectory(),
            (long)source.Get("JournalMegabytes", text => Values.Whole(text, 1, 100_000), 64) << 20,
            embedded,
            source.Get("Http", WebAddress.Parse, WebAddress.Default),
            AccessSettings.ReadEtcd(source),
            source.Logging);
        if (File.Exists(settings.StateDirectory))
            source.Faults.Add(source.PlaceOf("State"), $"{settings.StateDirectory} is a file. Name a directory.");
        foreach (var (key, level) in settings.Logging.AsEnumerable().Where(s => s.Value is not null && s.Key.Contains("LogLevel:", StringComparison.OrdinalIgnoreCase)))
        {
            if (!Enum.TryParse<LogLevel>(level, ignoreCase: true, out _))
                source.Faults.Add($"setting {key}", $"there is no level {Ids.Quote(level!)}. {Spelling.Suggest(level!, Enum.GetNames<LogLevel>())}");
        }

        source.RefuseUnknownKeys();
        source.Faults.ThrowIfAny();
        return settings;
    }

    /// <summary>A robot has one zone set for a map, so it must hold the zones of all intersections that name it.</summary>
    public List<ReleaseZone> ZoneSetOf(ReleaseZone zone) => [.. Intersections.Select(s => s.Intersection.Zone).OfType<ReleaseZone>().Where(other => other.SetId == zone.SetId)];

    private static List<Served> ReadIntersections(SettingsSource source, EmbeddedOptions embedded)
    {
        var (paths, served) = (source.Paths("Intersections").SelectMany(path => source.Faults.Try(() => FilesAt(path)) ?? []).ToList(), new List<Served>());
        if (!source.Has("Intersections"))
            source.Faults.Add("setting Intersections", "no intersection is given. Name a file or a directory here, or with --intersection.");
        if (paths.Count > MaxIntersections)
            source.Faults.Add(source.PlaceOf("Intersections"), $"there are {paths.Count} intersections, and one process serves {MaxIntersections} at most.");
        var brokerFor = AccessSettings.ReadBroker(source, embedded);
        foreach (var path in paths.Take(MaxIntersections))
        {
            if (source.Faults.Try(() => IntersectionFile.Read(path)) is not { } intersection)
                continue;
            if (served.Find(s => s.Intersection.Id == intersection.Id) is { } twin)
                source.Faults.Add(path, $"the id {Ids.Quote(intersection.Id)} is that of {twin.File} too. Give each intersection its own.");
            if (intersection.Zone is { } zone && served.Find(s => (s.Intersection.Zone?.SetId, s.Intersection.Zone?.Id) == (zone.SetId, zone.Id)) is { } rival)
                source.Faults.Add(path, $"the zone {Ids.Quote(zone.Id)} is that of {rival.File} too, so both would answer for it. Give each intersection its own.");
            served.Add(new(path, intersection, brokerFor(intersection.Id), IsEmbedded: !source.Has("Broker:Url")));
        }

        if (served.Where(s => s.Broker?.Identity is not null).GroupBy(s => s.Broker!.Identity).Any(group => group.Count() > 1))
            source.Faults.Add(source.PlaceOf("Broker:Url"), $"each intersection needs an identity of its own. Put {AccessSettings.Placeholder} in the user name or the certificate's path.");
        return served;
    }

    /// <summary>A directory stands for the .json files in it. Hidden ones are an editor's or a copy's leftovers.</summary>
    private static string[] FilesAt(string path)
    {
        if (!Directory.Exists(path))
            return [path];
        string[] files = [.. Directory.EnumerateFiles(path, "*.json", new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive }).Order(StringComparer.Ordinal)];
        return files.Length > 0 ? files : throw new InputException($"{path}: this directory holds no .json file that can be read.");
    }

    private static ControlOptions ReadControl(SettingsSource source)
    {
        var policy = source.Get("Policy", Values.Choice<Policy>, Policy.Receding);
        if (policy == Policy.Optimal)
            source.Faults.Add(source.PlaceOf("Policy"), "optimal needs all arrivals in advance, so only schedule has it. Use receding, rolling or fcfs.");
        return new()
        {
            Policy = policy,
            Window = source.Get("Window", text => Values.Seconds(text, 0.01, policy == Policy.Rolling ? 60 : 1), ControlOptions.DefaultWindow),
            Budget = source.Get("Budget", text => Values.Seconds(text, 0.001, 0.5), ControlOptions.DefaultBudget),
            MaxWait = source.Get("MaxWait", Values.MaxWait, ControlOptions.DefaultMaxWait),
        };
    }

    private static string DefaultStateDirectory() =>
        Environment.GetEnvironmentVariable("STATE_DIRECTORY")
        ?? Path.Combine(
            Environment.GetEnvironmentVariable("XDG_STATE_HOME")
                ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify), ".local", "state"),
            "cav-controller");
}

using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Policies;
using CavController.Daemon.Cluster;
using CavController.Daemon.Embedded;
using CavController.Daemon.Recording;
using CavController.Daemon.Web;
using CavController.Protocol;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Configuration;

/// <summary>Everything that the daemon is told, read and checked.</summary>
/// <param name="Http">Null for no page.</param>
/// <param name="Etcd">Null for a box on its own.</param>
internal sealed record Settings(
    IReadOnlyList<ServedIntersection> Intersections,
    ControlOptions Control,
    SolverKind Solver,
    string StateDirectory,
    long JournalBytes,
    EmbeddedOptions Embedded,
    WebAddress? Http,
    EtcdAddress? Etcd,
    IConfiguration Logging
)
{
    private const int DefaultJournalMegabytes = 64;
    internal const long BytesPerMegabyte = 1024 * 1024;

    public required RecorderOptions Recorder { get; init; }

    /// <summary>Null without one.</summary>
    public RelaySettings? Relay { get; init; }

    /// <summary>Null if none is published.</summary>
    public SpatOptions? Spat { get; init; }

    public bool UsesEmbeddedBroker => Intersections[0].IsEmbedded;

    /// <exception cref="InputException">With every fault in the settings and in the files that they name.</exception>
    public static Settings Read(SettingsSource source)
    {
        var embedded = AccessSettings.ReadEmbedded(source);
        var brokerFor = AccessSettings.ReadBroker(source, embedded);
        var intersections = IntersectionSettings.Read(source, brokerFor);
        var relay = RelaySettings.Read(source, intersections, brokerFor);
        var control = ReadControl(source);
        var spat = SpatSettings.Read(source, intersections, control);
        var settings = new Settings(
            intersections,
            control with
            {
                AnnouncesLamps = spat is not null,
            },
            source.Get("Solver", ValueParser.Choice<SolverKind>, SolverKind.Search),
            source.PathOf("State") ?? DefaultStateDirectory(),
            source.Get(
                "JournalMegabytes",
                text => ValueParser.Whole(text, least: 1, most: 100_000),
                DefaultJournalMegabytes
            ) * BytesPerMegabyte,
            embedded with
            {
                Relay = relay?.Setup.Prefixes,
                SpatTopics = spat is null ? [] : [.. intersections.Select(one => spat.TopicOf(one.Intersection.Id))],
            },
            source.Get("Http", WebAddress.Parse, WebAddress.Default),
            AccessSettings.ReadEtcd(source),
            source.Logging
        )
        {
            Recorder = RecorderOptions.Read(source),
            Relay = relay,
            Spat = spat,
        };
        if (File.Exists(settings.StateDirectory))
            source.Faults.Add(source.PlaceOf("State"), $"{settings.StateDirectory} is a file. Name a directory.");
        CheckLogLevels(settings.Logging, source.Faults);
        source.RefuseUnknownKeys();
        source.Faults.ThrowIfAny();
        return settings;
    }

    private static void CheckLogLevels(IConfiguration logging, Faults faults)
    {
        foreach (var (key, level) in logging.AsEnumerable())
        {
            if (level is null || !key.Contains("LogLevel:", StringComparison.OrdinalIgnoreCase))
                continue;
            if (!Enum.TryParse<LogLevel>(level, ignoreCase: true, out _))
            {
                faults.Add(
                    $"setting {key}",
                    $"there is no level {Ids.Quote(level)}. {Spelling.Suggest(level, Enum.GetNames<LogLevel>())}"
                );
            }
        }
    }

    private static ControlOptions ReadControl(SettingsSource source)
    {
        var policy = source.Get("Policy", ValueParser.Choice<Policy>, Policy.Receding);
        if (policy == Policy.Optimal)
        {
            source.Faults.Add(
                source.PlaceOf("Policy"),
                "optimal needs all arrivals in advance, so only schedule has it. Use receding, rolling or fcfs."
            );
        }
        return new()
        {
            Policy = policy,
            Window = source.Get(
                "Window",
                text => ValueParser.Seconds(text, least: 0.01, most: policy == Policy.Rolling ? 60 : 1),
                ControlOptions.DefaultWindow
            ),
            Budget = source.Get(
                "Budget",
                text => ValueParser.Seconds(text, least: 0.001, most: 0.5),
                ControlOptions.DefaultBudget
            ),
            MaxWait = source.Get("MaxWait", ValueParser.MaxWait, ControlOptions.DefaultMaxWait),
        };
    }

    private static string DefaultStateDirectory()
    {
        if (Environment.GetEnvironmentVariable("STATE_DIRECTORY") is { } fromSystemd)
            return fromSystemd;
        var home = Environment.GetFolderPath(
            Environment.SpecialFolder.UserProfile,
            Environment.SpecialFolderOption.DoNotVerify
        );
        var stateHome = Environment.GetEnvironmentVariable("XDG_STATE_HOME") ?? Path.Combine(home, ".local", "state");
        return Path.Combine(stateHome, "cav-controller");
    }
}

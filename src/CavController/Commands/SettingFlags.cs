using System.CommandLine;
using CavController.Daemon.Configuration;
using CavController.Daemon.Storage;
using CavController.Lab.Files;
using CavController.Mqtt;

namespace CavController.Commands;

/// <summary>The flags of a command that stand for settings.</summary>
internal sealed class SettingFlags
{
    private static readonly (string Key, string Flag, string Value, string Description)[] All =
    [
        (
            "Broker:Url",
            "--broker",
            "URL",
            "mqtt://host:port; mqtts:// for TLS; ws:// or wss:// for WebSockets. Default: the embedded broker, on loopback."
        ),
        ("Broker:Username", "--username", "NAME", "The user name for the broker."),
        ("Broker:PasswordFile", "--password-file", "FILE", "A file that holds its password."),
        ("Broker:CaFile", "--ca", "FILE", "The private authority that signed the broker's certificate (PEM)."),
        ("Broker:CertificateFile", "--cert", "FILE", "A client certificate (PEM)."),
        ("Broker:KeyFile", "--key", "FILE", "Its private key (PEM)."),
        ("EmbeddedBroker:Port", "--port", "N", "The embedded broker's port. Default: 1883."),
        (
            "Etcd:Url",
            "--etcd",
            "URL[,URL...]",
            "Share the intersections with other controllers through this etcd. Default: serve them all alone."
        ),
        (
            "Relay:FleetPrefix",
            "--fleet-prefix",
            "LEVELS",
            "Relay the orders of a VDA 5050 2.x fleet manager that talks below this, such as uagv/v2. Repeat it for each."
        ),
        (
            "Relay:RobotPrefix",
            "--robot-prefix",
            "LEVELS",
            "Its robots talk below this, such as floor/v2. Give one, or one for each."
        ),
        (
            "Spat:Topic",
            "--spat-topic",
            "TOPIC",
            "Publish the signal groups' states here, in UPER, for a roadside unit."
        ),
        ("Spat:Standard", "--spat-standard", "etsi|j2735", "As a SPATEM, or as a J2735 SPaT. Default: etsi."),
        ("State", "--state", "DIR", "Where the journal is kept. Default: ~/.local/state/cav-controller."),
        (
            "Recorder:Megabytes",
            "--recorder",
            "MB|off",
            "The size of each intersection's black box, which holds names and positions. Default: 256."
        ),
        (
            "Http",
            "--http",
            "URL|off",
            "Where the live page, /healthz and /metrics are served. Default: http://127.0.0.1:8080."
        ),
        ("Policy", "--policy", "receding|rolling|fcfs", "How vehicles are ordered. Default: receding."),
        ("Solver", "--solver", "search|cp-sat", "Default: search."),
        ("Window", "--window", "S", "Seconds for which reports are gathered. Default: 0.1."),
        ("Budget", "--budget", "S", "Seconds that one solve may take. Default: 0.05."),
        ("MaxWait", "--max-wait", "S|off", "The bound on any one vehicle's delay. Default: 60."),
    ];

    private readonly Option<string[]> intersections = new("--intersection")
    {
        HelpName = "FILE|DIR",
        Description = "An intersection file, or a directory of them. Default: the paper's four-way.",
    };
    private readonly Option<string> config = Flags.Text(
        "--config",
        "FILE",
        "A settings file, read after appsettings.json and before the environment."
    );
    private readonly List<(string Key, Option Flag)> flags;

    /// <param name="keys">Whether the command takes the flag for a setting.</param>
    public SettingFlags(Command command, Func<string, bool> keys, bool readsFiles = true)
    {
        flags = [.. All.Where(setting => keys(setting.Key)).Select(setting => (setting.Key, FlagFor(setting)))];
        if (readsFiles)
            command.Add(intersections);
        flags.ForEach(setting => command.Add(setting.Flag));
        command.Add(config);
    }

    /// <summary>For commands that talk to a running controller.</summary>
    public static SettingFlags ForClient(Command command) =>
        new(command, key => key.Contains("Broker:", StringComparison.Ordinal));

    /// <summary>A vehicle has a broker, and gets its maps from there.</summary>
    public static SettingFlags ForVehicle(Command command) =>
        new(command, key => key.StartsWith("Broker:", StringComparison.Ordinal), readsFiles: false);

    /// <summary>The one intersection that a command is about.</summary>
    public static ServedIntersection Single(Settings settings) =>
        settings.Intersections is [var one]
            ? one
            : throw new InputException("--intersection: the settings name several intersections. Choose one.");

    /// <summary>The broker as a client reaches it.</summary>
    /// <exception cref="InputException">The credentials are those of the controller.</exception>
    public static Broker BrokerOf(Settings settings) =>
        HasControllersCredentials(settings)
            ? throw new InputException(
                $"{Protocol.Ids.Quote(Single(settings).ForClients.Identity!)} is the controller's own identity, and the broker may throw it off for a second connection. "
                    + "Give an operator's, with --username or --cert."
            )
            : Single(settings).ForClients;

    public static bool HasControllersCredentials(Settings settings) =>
        Single(settings) is { Broker: { } broker, Intersection.Id: var id }
        && OwnIdentity.IsUsedBy(broker, settings.StateDirectory, id);

    public bool NamesIntersections(ParseResult parsed) => parsed.GetValue(intersections) is [_, ..];

    /// <param name="defaultFile">The intersection to take if --intersection names none.</param>
    public Settings Read(ParseResult parsed, Faults? faults = null, string? defaultFile = null)
    {
        var given = Given(parsed);
        var paths = (parsed.GetValue(intersections) ?? []).Select(path => NotEmpty(intersections, path));
        given.Add(
            (intersections.Name, "Intersections", [.. defaultFile is null ? paths : paths.DefaultIfEmpty(defaultFile)])
        );
        return Settings.Read(new(parsed.GetValue(config), given, faults ?? new()));
    }

    /// <param name="intersection">It fills the placeholder in a user name or a path.</param>
    /// <exception cref="InputException">With every fault so far.</exception>
    public Broker ReadBroker(ParseResult parsed, Faults faults, string intersection)
    {
        var source = new SettingsSource(parsed.GetValue(config), Given(parsed), faults);
        var broker = AccessSettings.ReadBroker(source, AccessSettings.ReadEmbedded(source))(intersection);
        faults.ThrowIfAny();
        return broker;
    }

    private List<(string Flag, string Key, string[] Values)> Given(ParseResult parsed)
    {
        var given = new List<(string Flag, string Key, string[] Values)>();
        foreach (var (key, flag) in flags)
        {
            var values = flag is Option<string[]> list
                ? parsed.GetValue(list)?.AsEnumerable() ?? []
                : Enumerable.Repeat(parsed.GetValue((Option<string>)flag), 1);
            given.Add((flag.Name, key, [.. values.OfType<string>().Select(value => NotEmpty(flag, value))]));
        }

        return given;
    }

    private static Option FlagFor((string Key, string Flag, string Value, string Description) setting) =>
        setting.Key is RelaySettings.FleetKey or RelaySettings.RobotKey
            ? new Option<string[]>(setting.Flag) { HelpName = setting.Value, Description = setting.Description }
            : Flags.Text(setting.Flag, setting.Value, setting.Description);

    /// <summary>An unset shell variable must not quietly choose the default broker or state directory.</summary>
    private static string NotEmpty(Option flag, string value) =>
        value.Length > 0 ? value : throw new InputException($"{flag.Name}: the value is empty.");
}

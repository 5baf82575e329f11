using MQTTnet;

namespace CavController.Tests.Support;

public enum BrokerKind
{
    Mosquitto,
    Embedded,

    /// <summary>It speaks only MQTT 3.1.1.</summary>
    Aedes,
}

/// <summary>
/// A real controller and a real broker on a loopback port. The intersection is a slow, small four-way, so a crossing
/// takes 4 s.
/// </summary>
internal sealed class Site : IDisposable
{
    private readonly BrokerKind kind;
    private readonly List<IDisposable> started = [];
    private Child? mosquitto;

    public Site(BrokerKind kind = BrokerKind.Mosquitto, bool confirmExit = true)
    {
        this.kind = kind;
        Port = Ports.Next();
        IntersectionFile = Folder.Write(
            "small.json",
            File.ReadAllText(Samples.FourWayFile)
                .Replace("300", "8", StringComparison.Ordinal)
                .Replace("15", "2", StringComparison.Ordinal)
                .Replace("false", confirmExit ? "true" : "false", StringComparison.Ordinal)
        );
    }

    public TempFolder Folder { get; } = new();

    public int Port { get; }

    public string IntersectionFile { get; }

    public string MosquittoLog => mosquitto!.Error;

    public string Scheme { get; init; } = "mqtt";

    /// <summary>The arguments with which a command finds this site.</summary>
    public string[] Address => ["--intersection", IntersectionFile, "--broker", $"{Scheme}://127.0.0.1:{Port}"];

    /// <summary>Gives it a crosswalk and lamps, with timings as short as its speed allows.</summary>
    public Site WithSignals()
    {
        var zebra = File.ReadAllText(Samples.PathOf("tests/data/intersections/zebra.json"))
            .Replace("\"zoneLength\": 300, \"speed\": 15", "\"zoneLength\": 8, \"speed\": 2", StringComparison.Ordinal)
            .Replace("\"minGreen\": 5, \"amber\": 3", "\"minGreen\": 2, \"amber\": 1.5", StringComparison.Ordinal)
            .Replace("[8, 2]", "[2, 2]", StringComparison.Ordinal);
        File.WriteAllText(IntersectionFile, zebra);
        return this;
    }

    /// <summary>The example from the docs. A file in this site's folder occupies the detector of its name.</summary>
    /// <returns>The flags for so many more intersections like this one, in a directory.</returns>
    public string[] City(int intersections)
    {
        Directory.CreateDirectory(Folder["city"]);
        Folder.Write("city/.leftover.json", "{");
        var text = File.ReadAllText(IntersectionFile);
        for (var i = 0; i < intersections; i++)
            Folder.Write($"city/{i}.json", text.Replace("four-way", $"site-{i}", StringComparison.Ordinal));
        return ["--intersection", Folder["city"]];
    }

    public Child StartCabinet() =>
        Keep(
            new Child(
                "/usr/bin/python3",
                [Samples.PathOf("docs/examples/cabinet.py"), "127.0.0.1", $"{Port}", "four-way", Folder.Path]
            )
        );

    /// <summary>Starts everything, and waits until the controller is online.</summary>
    public async Task<(Child Controller, Probe Probe)> StartAsync(params string[] arguments)
    {
        if (kind == BrokerKind.Mosquitto)
            await RestartMosquittoAsync();
        if (kind == BrokerKind.Aedes)
            await StartAedesAsync();
        var controller = Controller("state", arguments);
        await controller.LoggedAsync("Online");
        var probe = await ProbeAsync();
        await probe.OnlineAsync();
        return (controller, probe);
    }

    public async Task RestartMosquittoAsync(string? configuration = null)
    {
        mosquitto?.Kill();
        var file = Folder.Write(
            "mosquitto.conf",
            $"user {Environment.UserName}\n"
                + (configuration ?? $"listener {Port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n")
        );
        mosquitto = Keep(
            new Child(File.Exists("/usr/sbin/mosquitto") ? "/usr/sbin/mosquitto" : "mosquitto", ["-c", file])
        );
        await mosquitto.LoggedAsync(" running");
    }

    /// <returns>The port for WebSockets.</returns>
    public async Task<int> StartAedesAsync()
    {
        var webPort = Ports.Next();
        await Keep(new Child("node", [Samples.PathOf("tests/peers/broker.mjs"), $"{Port}", $"{webPort}"]))
            .LoggedAsync(" running");
        return webPort;
    }

    public Task SignalMosquittoAsync(string signal) => mosquitto!.SignalAsync(signal);

    /// <summary>
    /// It ignores the signal for a file that grows too large, so that a test can make its writes fail.
    /// </summary>
    public Child Controller(
        string state = "state",
        string[]? arguments = null,
        Dictionary<string, string>? environment = null
    )
    {
        string[] where =
            kind == BrokerKind.Embedded ? ["--intersection", IntersectionFile, "--port", $"{Port}"]
            : arguments?.Contains("--broker") == true ? ["--intersection", IntersectionFile]
            : Address;
        return Keep(
            new Child(
                "sh",
                [
                    "-c",
                    "trap '' XFSZ; exec \"$0\" \"$@\"",
                    Child.Program,
                    "run",
                    "--state",
                    Folder[state],
                    .. where,
                    .. arguments ?? [],
                ],
                new(environment ?? []) { ["CavController__Http"] = "off" }
            )
        );
    }

    public async Task<Probe> ProbeAsync(Action<MqttClientOptionsBuilder>? configure = null) =>
        Keep(Assert.IsType<Probe>(await Probe.TryConnectAsync(Port, configure)));

    public T Keep<T>(T item)
        where T : IDisposable
    {
        started.Add(item);
        return item;
    }

    public void Dispose()
    {
        started.ForEach(item => item.Dispose());
        Folder.Dispose();
    }
}

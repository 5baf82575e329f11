using CavController.Tests.Support;
using MQTTnet;

namespace CavController.Tests.Daemon;

/// <summary>The access rules, judged by what is delivered. Mosquitto runs the shipped configuration and ACL.</summary>
[MostlyWaits]
public class AccessTests
{
    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task A_vehicle_speaks_and_hears_only_for_itself(BrokerKind broker)
    {
        using var site = new Site(broker) { Scheme = "mqtts" };
        var authority = new Authority(site.Folder);
        var controller = await StartSecuredAsync(site, broker, authority);
        var alice = await site.ProbeAsync(options => As("alice")(options.WithClientId("alice")));
        var forged = """{"trip":"t","kind":"grant","revision":9007199254740991,"state":"forged"}""";

        // Mallory asks for Alice's client id, then the controller's, and leaves a last will that is not hers to leave.
        (
            await site.ProbeAsync(options =>
                As("mallory")(
                    options
                        .WithClientId("cav-controller-four-way")
                        .WithWillTopic(Probe.Root + "status")
                        .WithWillPayload(forged)
                )
            )
        ).Dispose();
        var mallory = await site.ProbeAsync(options => As("mallory")(options.WithClientId("alice")));
        await alice.AskAsync("alice", "entry", Probe.Entry("1"), "advice");
        await mallory.SendAsync("vehicles/alice/cancel", Probe.Entry("1"));
        foreach (var topic in new[] { "vehicles/alice/command", "vehicles/mallory/command", "status", "map" })
            await mallory.SendAsync(topic, forged);
        foreach (var name in new[] { "operator", "mallory" })
        {
            await mallory.SendAsync(
                $"operators/{name}/order",
                new
                {
                    id = "1",
                    action = "pause",
                    time = Probe.Now,
                }
            );
        }
        await mallory.AskAsync("mallory", "entry", Probe.Entry("3"), "advice");
        await alice.AskAsync("alice", "entry", Probe.Entry("1"), "grant");

        authority.Issue("operator");
        var address =
            broker == BrokerKind.Mosquitto
                ? site.Address
                : ["--config", site.Folder["settings.json"], "--port", $"{site.Port}"];
        await Child.RunAsync(Child.Program, ["pause", .. address, .. Credentials(site, "operator")]);
        await mallory.StatusAsync(status => (bool?)status["paused"] == true);
        Assert.Equal(["map", "status", "vehicles/alice/command"], Topics(alice));
        Assert.Equal(["map", "status", "vehicles/mallory/command"], Topics(mallory));
        Assert.DoesNotContain(alice.Heard.Concat(mallory.Heard), m =>
            m.Payload.Contains("forged", StringComparison.Ordinal)
            || m.Payload.Contains("done", StringComparison.Ordinal)
        );
        Assert.DoesNotContain("is lost", controller.Error, StringComparison.Ordinal);
        Assert.Null(await Probe.TryConnectAsync(site.Port, Probe.Tls(authority.Certificate, own: null)));
        Assert.Null(
            await Probe.TryConnectAsync(
                site.Port,
                Probe.Tls(authority.Certificate, new Authority(site.Folder, "other").Issue("alice"))
            )
        );

        Action<MqttClientOptionsBuilder> As(string name) => Probe.Tls(authority.Certificate, authority.Issue(name));
    }

    [Fact]
    public async Task The_controller_does_not_trust_a_broker_from_another_authority()
    {
        using var site = new Site { Scheme = "mqtts" };
        (await StartSecuredAsync(site, BrokerKind.Mosquitto, new(site.Folder))).Kill();
        _ = new Authority(site.Folder);

        await site.Controller(arguments: Credentials(site, "controller-four-way")).LoggedAsync("certificate");
    }

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task Passwords_come_from_a_file_or_the_environment_and_are_never_logged(BrokerKind broker)
    {
        using var site = new Site(broker);
        var passwords = site.Folder.Write("passwords", "alice:alice-secret\ncontroller-four-way:controller-secret\n");
        await Child.RunAsync("mosquitto_passwd", "-U", passwords);
        if (broker == BrokerKind.Mosquitto)
        {
            await site.RestartMosquittoAsync(
                $"listener {site.Port} 127.0.0.1\npassword_file "
                    + $"{passwords}\nacl_file {Samples.PathOf("config/mosquitto.acl")}\n"
            );
        }
        var controller = site.Controller(
            environment: new()
            {
                ["CavController__EmbeddedBroker__PasswordFile"] = passwords,
                ["CavController__Broker__Username"] = "controller-{intersection}",
                ["CavController__Broker__Password"] = "controller-secret",
                ["Logging__LogLevel__Default"] = "Trace",
            }
        );
        await controller.LoggedAsync("Online");

        await Child.RunAsync(
            Child.Program,
            [
                "status",
                .. site.Address,
                "--username",
                "alice",
                "--password-file",
                site.Folder.Write("alice", "alice-secret\n"),
            ]
        );
        await (await site.ProbeAsync(options => options.WithCredentials("alice", "alice-secret"))).AskAsync(
            "alice",
            "entry",
            Probe.Entry("1"),
            "grant"
        );
        Assert.Null(
            await Probe.TryConnectAsync(site.Port, options => options.WithCredentials("alice", "wrong-secret"))
        );
        Assert.Null(await Probe.TryConnectAsync(site.Port));
        Assert.DoesNotContain("secret", controller.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task Only_the_cabinet_speaks_for_the_lamps_and_only_the_controller_commands_them(BrokerKind broker)
    {
        using var site = new Site(broker) { Scheme = "mqtts" }.WithSignals();
        var authority = new Authority(site.Folder);
        var controller = await StartSecuredAsync(site, broker, authority);
        var cabinet = await site.ProbeAsync(Probe.Tls(authority.Certificate, authority.Issue("cabinet-four-way")));
        var others = new List<Probe>();
        foreach (var name in new[] { "car", "cabinet-other" })
            others.Add(await site.ProbeAsync(Probe.Tls(authority.Certificate, authority.Issue(name))));

        foreach (var probe in others)
        {
            await probe.SendAsync("signals/state", "forged");
            await probe.SendAsync("detectors/button", "forged");
        }

        foreach (var probe in others.Append(cabinet))
            await probe.SendAsync("signals/command", "forged");
        await cabinet.SendAsync("detectors/nowhere", new { time = Probe.Now, occupied = true });
        await cabinet.SendAsync(
            "signals/state",
            new
            {
                time = Probe.Now,
                groups = new
                {
                    north = "dark",
                    east = "red",
                    walk = "red",
                },
            }
        );

        await controller.LoggedAsync("unknown-detector");
        await controller.LoggedAsync("are dark");
        await Eventually.TrueAsync(
            () => cabinet.On("signals/command").Any() && others[0].On("signals/state").Any(),
            () => "a command"
        );
        Assert.DoesNotContain("malformed", controller.Error, StringComparison.Ordinal);
        Assert.DoesNotContain(cabinet.Heard, message => message.Payload == "forged");
        Assert.All(others, probe => Assert.DoesNotContain("signals/command", Topics(probe)));
    }

    private static IEnumerable<string> Topics(Probe probe) =>
        probe.Heard.Select(m => m.Topic[Probe.Root.Length..]).Distinct().Order(StringComparer.Ordinal);

    private static string[] Credentials(Site site, string name) =>
        ["--ca", site.Folder["ca.crt"], "--cert", site.Folder[$"{name}.crt"], "--key", site.Folder[$"{name}.key"]];

    private static async Task<Child> StartSecuredAsync(Site site, BrokerKind broker, Authority authority)
    {
        authority.Issue("broker");
        authority.Issue("controller-four-way");
        File.Copy(Samples.PathOf("config/mosquitto.acl"), site.Folder["mosquitto.acl"]);
        if (broker == BrokerKind.Mosquitto)
        {
            await site.RestartMosquittoAsync(
                (await File.ReadAllTextAsync(Samples.PathOf("config/mosquitto.conf")))
                    .Replace("listener 8883", $"listener {site.Port} 127.0.0.1", StringComparison.Ordinal)
                    .Replace("/etc/mosquitto/cav", site.Folder.Path, StringComparison.Ordinal)
            );
        }

        var embedded = site.Folder.Write(
            "settings.json",
            """{"CavController": {"EmbeddedBroker": {"CaFile": "ca.crt", "CertificateFile": "broker.crt", "KeyFile": "broker.key", "Operators": ["operator"]}}}"""
        );
        var controller = site.Controller(
            arguments: broker == BrokerKind.Mosquitto
                ? Credentials(site, "controller-{intersection}")
                : ["--config", embedded]
        );
        await controller.LoggedAsync("Online");
        return controller;
    }
}

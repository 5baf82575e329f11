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

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task A_certificate_that_is_withdrawn_as_the_manual_says_stops_working_on_its_open_connection(
        BrokerKind broker
    )
    {
        using var site = new Site(broker) { Scheme = "mqtts" };
        var authority = new Authority(site.Folder);
        site.Folder.Write("crl.pem", authority.ListOfWithdrawn());
        var controller = await StartSecuredAsync(site, broker, authority, $"crlfile {site.Folder["crl.pem"]}\n");
        var asStolen = Probe.Tls(authority.Certificate, authority.Issue("car-7"));
        var stolen = await site.ProbeAsync(asStolen);
        var other = await site.ProbeAsync(Probe.Tls(authority.Certificate, authority.Issue("car-8")));
        await stolen.AskAsync("car-7", "entry", Probe.Entry("1"), "advice");

        await RunFromManualAsync("openssl ca", site.Folder);
        if (broker == BrokerKind.Mosquitto)
        {
            await RunFromManualAsync("topic deny", site.Folder);
            await site.SignalMosquittoAsync("HUP");
            await Eventually.TrueAsync(
                () => site.MosquittoLog.Contains("Reloading", StringComparison.Ordinal),
                () => site.MosquittoLog
            );
        }
        else
        {
            var settings = File.ReadAllText(site.Folder["settings.json"]);
            site.Folder.Write(
                "settings.json",
                settings.Replace("\"CaFile\"", "\"CrlFile\": \"crl.pem\", \"CaFile\"", StringComparison.Ordinal)
            );
            await controller.SignalAsync("HUP");
            await controller.LoggedAsync("\"car-7\" at 127.0.0.1 is cut off: its certificate is revoked.");
            await Eventually.TrueAsync(() => !stolen.IsConnected, () => "the end of its connection");
        }

        // The other's answer shows that the controller has read all that came before, and that the broker has reloaded.
        await other.AskAsync("car-8", "entry", Probe.Entry("3"), "advice");
        var heardBefore = stolen.Heard.Count;
        if (stolen.IsConnected)
            await stolen.SendAsync("vehicles/car-7/entry", "not even JSON");
        await other.AskAsync("car-8", "entry", Probe.Entry("3"), "grant");
        Assert.Equal(heardBefore, stolen.Heard.Count);
        Assert.DoesNotContain("malformed", controller.Error, StringComparison.Ordinal);
        Assert.Null(await Probe.TryConnectAsync(site.Port, asStolen));
    }

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task A_user_whose_password_is_deleted_is_cut_off_and_no_other(BrokerKind broker)
    {
        using var site = new Site(broker);
        var passwords = site.Folder.Write("passwords", "alice:a\nbob:b\ncontroller-four-way:c\n");
        await Child.RunAsync("mosquitto_passwd", "-U", passwords);
        if (broker == BrokerKind.Mosquitto)
            await site.RestartMosquittoAsync($"listener {site.Port} 127.0.0.1\npassword_file {passwords}\n");
        var controller = site.Controller(
            environment: new()
            {
                ["CavController__EmbeddedBroker__PasswordFile"] = passwords,
                ["CavController__Broker__Username"] = "controller-{intersection}",
                ["CavController__Broker__Password"] = "c",
            }
        );
        await controller.LoggedAsync("Online");
        var alice = await site.ProbeAsync(options => options.WithCredentials("alice", "a"));
        var bob = await site.ProbeAsync(options => options.WithCredentials("bob", "b"));

        await Child.RunAsync("mosquitto_passwd", "-D", passwords, "alice");
        await (broker == BrokerKind.Mosquitto ? site.SignalMosquittoAsync("HUP") : controller.SignalAsync("HUP"));

        await Eventually.TrueAsync(() => !alice.IsConnected, () => "the end of its connection");
        await bob.AskAsync("bob", "entry", Probe.Entry("1"), "advice");
        Assert.Null(await Probe.TryConnectAsync(site.Port, options => options.WithCredentials("alice", "a")));
        if (broker == BrokerKind.Embedded)
            await controller.LoggedAsync("\"alice\" at 127.0.0.1 is refused: its password is not");
    }

    /// <summary>Runs the one script in the manual's page that has this text.</summary>
    private static async Task RunFromManualAsync(string text, TempFolder folder)
    {
        var blocks = (await File.ReadAllTextAsync(Samples.PathOf("docs/access.md"))).Split("```");
        var script = blocks.Single(block =>
            block.StartsWith("sh\n", StringComparison.Ordinal) && block.Contains(text, StringComparison.Ordinal)
        );
        var here = script["sh\n".Length..].Replace("/etc/mosquitto/cav", ".", StringComparison.Ordinal);
        await Child.RunAsync("bash", "-ec", $"cd \"$0\"\n{here}", folder.Path);
    }

    private static IEnumerable<string> Topics(Probe probe) =>
        probe.Heard.Select(m => m.Topic[Probe.Root.Length..]).Distinct().Order(StringComparer.Ordinal);

    private static string[] Credentials(Site site, string name) =>
        ["--ca", site.Folder["ca.crt"], "--cert", site.Folder[$"{name}.crt"], "--key", site.Folder[$"{name}.key"]];

    private static async Task<Child> StartSecuredAsync(
        Site site,
        BrokerKind broker,
        Authority authority,
        string moreForMosquitto = ""
    )
    {
        authority.Issue("broker");
        authority.Issue("controller-four-way");
        File.Copy(Samples.PathOf("config/mosquitto.acl"), site.Folder["mosquitto.acl"]);
        if (broker == BrokerKind.Mosquitto)
        {
            await site.RestartMosquittoAsync(
                (await File.ReadAllTextAsync(Samples.PathOf("config/mosquitto.conf")))
                    .Replace("listener 8883", $"listener {site.Port} 127.0.0.1", StringComparison.Ordinal)
                    .Replace("/etc/mosquitto/cav", site.Folder.Path, StringComparison.Ordinal) + moreForMosquitto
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

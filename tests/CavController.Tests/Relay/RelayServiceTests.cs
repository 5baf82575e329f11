using System.Text.Json.Nodes;
using CavController.Tests.Support;
using MQTTnet;

namespace CavController.Tests.Relay;

/// <summary>The real daemon and real brokers, with others' robots and fleet manager.</summary>
[MostlyWaits]
public class RelayServiceTests
{
    private static readonly string[] Prefixes = ["--fleet-prefix", "uagv/v2", "--robot-prefix", "floor/v2"];

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    [InlineData(BrokerKind.Aedes)]
    public async Task Robots_of_vda_5050_lib_never_meet_and_finish_every_order_through_a_crash(BrokerKind broker)
    {
        using var site = AtCrossing(broker);
        var (controller, probe) = await site.StartAsync(Prefixes);
        await controller.LoggedAsync("Passing");
        var robots = StartRobots(site, "floor");

        // The embedded broker would die with the daemon.
        if (broker == BrokerKind.Mosquitto)
        {
            await Eventually.TrueAsync(() => probe.Heard.Any(IsRelease), () => $"a release. {controller.Error}");
            controller.Kill();
            site.Controller(arguments: Prefixes);
        }

        Assert.Equal(0, await robots.ExitAsync());
        Assert.Equal("""{"finished":4,"actions":8,"meetings":0,"errors":[]}""", robots.Output.Trim());
        Assert.DoesNotContain(probe.Heard, heard => heard.Topic.StartsWith("vda5050/", StringComparison.Ordinal));

        static bool IsRelease((string Topic, string Payload) heard) =>
            heard.Topic.StartsWith("floor/", StringComparison.Ordinal)
            && heard.Topic.EndsWith("/order", StringComparison.Ordinal)
            && (int)JsonNode.Parse(heard.Payload)!["orderUpdateId"]! > 0;
    }

    [Fact]
    public async Task With_nothing_between_them_they_do_meet()
    {
        using var site = new Site();
        await site.RestartMosquittoAsync();
        var robots = StartRobots(site, "uagv");

        await robots.ExitAsync();

        Assert.NotEqual(0, (int)JsonNode.Parse(robots.Output)!["meetings"]!);
    }

    [Fact]
    public async Task An_order_that_comes_while_the_daemon_is_down_is_passed_and_a_retained_one_only_once()
    {
        using var site = AtCrossing(BrokerKind.Mosquitto);
        var (controller, probe) = await site.StartAsync(Prefixes);
        await controller.LoggedAsync("Passing");
        await probe.PublishAsync("floor/v2/acme/a/connection", """{"connectionState":"ONLINE"}""", retain: true);
        await probe.PublishAsync("uagv/v2/acme/a/instantActions", """{"actions":[]}""", retain: true);
        await HeardAsync(probe, "floor/v2/acme/a/instantActions");
        await controller.SignalAsync("TERM");
        await controller.ExitAsync();

        await probe.PublishAsync("uagv/v2/acme/b/order", RelayRig.OrderOf(RelayRig.North).ToJsonString());
        site.Controller(arguments: Prefixes);

        await HeardAsync(probe, "floor/v2/acme/b/order");
        await HeardAsync(await site.ProbeAsync(), "uagv/v2/acme/a/connection");
        Assert.Single(probe.Heard, heard => heard.Topic == "floor/v2/acme/a/instantActions");
    }

    [Theory]
    [InlineData("KILL")]
    [InlineData("TERM")]
    public async Task While_the_daemon_is_down_the_fleet_manager_sees_its_robots_out_of_reach(string signal)
    {
        using var site = AtCrossing(BrokerKind.Mosquitto);
        var (controller, probe) = await site.StartAsync(Prefixes);
        await controller.LoggedAsync("Passing");
        string[] robots = ["a", "b"];
        foreach (var robot in robots)
        {
            await probe.PublishAsync(
                $"floor/v2/acme/{robot}/connection",
                """{"connectionState":"ONLINE"}""",
                retain: true
            );
        }

        // Each is said again once its will is set.
        await Eventually.TrueAsync(() => robots.All(robot => StatesOf(robot).Count > 1), () => "the wills");
        await controller.SignalAsync(signal);
        await AllAreAsync("CONNECTIONBROKEN");

        site.Controller(arguments: Prefixes);
        await AllAreAsync("ONLINE");

        Task AllAreAsync(string state) =>
            Eventually.TrueAsync(() => robots.All(robot => StatesOf(robot)[^1] == state), () => state);

        List<string?> StatesOf(string robot) =>
            [
                .. probe
                    .Heard.Where(heard => heard.Topic == $"uagv/v2/acme/{robot}/connection")
                    .Select(heard => (string?)JsonNode.Parse(heard.Payload)!["connectionState"]),
            ];
    }

    [Fact]
    public async Task A_broker_that_allows_one_connection_is_named_and_the_relay_goes_on_without_wills()
    {
        using var site = AtCrossing(BrokerKind.Mosquitto);
        await site.RestartMosquittoAsync(
            $"listener {site.Port} 127.0.0.1\nallow_anonymous true\nuse_username_as_clientid true\n"
        );
        var probe = await site.ProbeAsync(options => options.WithCredentials("probe", "pw"));
        await probe.PublishAsync("floor/v2/acme/a/connection", """{"connectionState":"ONLINE"}""", retain: true);

        var controller = site.Controller(arguments: [.. Prefixes, "--username", "controller-{intersection}"]);
        await controller.LoggedAsync("allows the relay one connection");

        await Eventually.TrueAsync(
            () => probe.Heard.Any(heard => heard.Topic == "uagv/v2/acme/a/visualization"),
            () => "a message to pass",
            meanwhile: () => probe.PublishAsync("floor/v2/acme/a/visualization", "{}")
        );
    }

    [Theory]
    [InlineData(BrokerKind.Mosquitto, "a")]
    [InlineData(BrokerKind.Mosquitto, "acme/a")]
    [InlineData(BrokerKind.Embedded, "a")]
    [InlineData(BrokerKind.Embedded, "acme/a")]
    public async Task The_shipped_rules_let_no_order_go_round_the_relay(BrokerKind broker, string identity)
    {
        using var site = AtCrossing(broker);
        var passwords = site.Folder.Write(
            "passwords",
            $"{identity}:pw\nother/a:pw\nfleet-manager:pw\ncontroller-four-way:pw\ncontroller-relay:pw\n"
        );
        await Child.RunAsync("mosquitto_passwd", "-U", passwords);
        if (broker == BrokerKind.Mosquitto)
        {
            await site.RestartMosquittoAsync(
                $"listener {site.Port} 127.0.0.1\npassword_file {passwords}\nacl_file {Samples.PathOf("config/mosquitto.acl")}\n"
            );
        }

        var environment = new Dictionary<string, string>
        {
            ["CavController__EmbeddedBroker__PasswordFile"] = passwords,
            ["CavController__Broker__Username"] = "controller-{intersection}",
            ["CavController__Broker__Password"] = "pw",
        };
        await site.Controller(arguments: Prefixes, environment: environment).LoggedAsync("Passing");
        var robot = await site.ProbeAsync(As(identity));
        var namesake = await site.ProbeAsync(As("other/a"));
        var fleet = await site.ProbeAsync(As("fleet-manager"));

        foreach (
            var topic in new[] { "floor/v2/acme/a/order", "floor/v2/acme/a/instantActions", "floor/v2/acme/a/state" }
        )
        {
            await fleet.PublishAsync(topic, "forged");
        }

        foreach (
            var topic in new[]
            {
                "uagv/v2/acme/a/state",
                "uagv/v2/acme/a/order",
                "floor/v2/acme/b/state",
                "floor/v2/acme/a/order",
            }
        )
        {
            await robot.PublishAsync(topic, "forged");
        }

        await namesake.PublishAsync("floor/v2/acme/a/state", "forged");
        await robot.PublishAsync("floor/v2/acme/a/visualization", "{}");
        await fleet.PublishAsync("uagv/v2/acme/a/order", RelayRig.OrderOf(RelayRig.North).ToJsonString());
        await HeardAsync(robot, "floor/v2/acme/a/order");
        await HeardAsync(fleet, "uagv/v2/acme/a/visualization");

        Assert.DoesNotContain(robot.Heard.Concat(fleet.Heard), heard => heard.Payload == "forged");
        Assert.DoesNotContain(robot.Heard, heard => heard.Topic.StartsWith("uagv/", StringComparison.Ordinal));

        Assert.DoesNotContain(namesake.Heard, heard => heard.Topic.Contains("/acme/", StringComparison.Ordinal));

        static Action<MqttClientOptionsBuilder> As(string name) => options => options.WithCredentials(name, "pw");
    }

    [Theory]
    [InlineData("give both", "--fleet-prefix", "uagv/v2")]
    [InlineData("must differ", "--fleet-prefix", "uagv", "--robot-prefix", "uagv/v2")]
    [InlineData("must differ", "--fleet-prefix", "a", "--fleet-prefix", "a", "--robot-prefix", "b")]
    [InlineData("one or as many", "--fleet-prefix", "a", "--robot-prefix", "b", "--robot-prefix", "c")]
    [InlineData("no + or #", "--fleet-prefix", "uagv/+", "--robot-prefix", "floor/v2")]
    [InlineData("for robots of version 3", "--fleet-prefix", "uagv/v2", "--robot-prefix", "vda5050/v3")]
    [InlineData(
        "does not work with --etcd",
        "--fleet-prefix",
        "a",
        "--robot-prefix",
        "b",
        "--etcd",
        "http://127.0.0.1:1"
    )]
    [InlineData("identity of its own", "--fleet-prefix", "a", "--robot-prefix", "b", "--username", "one")]
    public async Task Settings_that_cannot_work_are_refused_with_the_cause(string cause, params string[] flags)
    {
        using var site = AtCrossing(BrokerKind.Mosquitto);

        var run = await Run.OfAsync(["check", .. site.Address, .. flags]);

        Assert.Equal(2, run.Status);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }

    private static Site AtCrossing(BrokerKind broker)
    {
        var site = new Site(broker);
        var crossing = File.ReadAllText(Samples.PathOf("config/agv-crossing.json"));
        File.WriteAllText(
            site.IntersectionFile,
            crossing.Replace("agv-crossing", "four-way", StringComparison.Ordinal)
        );
        return site;
    }

    private static Child StartRobots(Site site, string robotInterface) =>
        site.Keep(
            new Child(
                "node",
                [Samples.PathOf("tests/peers/shuttle.mjs"), $"mqtt://127.0.0.1:{site.Port}", robotInterface]
            )
        );

    private static Task HeardAsync(Probe probe, string topic) =>
        Eventually.TrueAsync(() => probe.Heard.Any(heard => heard.Topic == topic), () => $"a message on {topic}");
}

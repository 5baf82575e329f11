using CavController.Daemon.Serving;
using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

/// <summary>Brokers as sites have them: older, behind WebSockets, with chains of certificates, and with refusals.</summary>
[MostlyWaits]
public class BrokerKindTests
{
    [Theory]
    [InlineData("mqtt")]
    [InlineData("ws")]
    public async Task A_broker_of_version_3_serves_though_it_refuses_the_subscription_that_only_names_old_robots(
        string scheme
    )
    {
        using var site = new Site(BrokerKind.Aedes);
        var webPort = await site.StartAedesAsync();
        var url = $"{scheme}://127.0.0.1:{(scheme == "ws" ? webPort : site.Port)}";
        var controller = site.Controller(
            arguments: ["--broker", url, "--intersection", Samples.PathOf("config/agv-crossing.json")]
        );
        await controller.LoggedAsync("agv-crossing: Online");

        await (await site.ProbeAsync()).AskAsync("a", "entry", Probe.Entry("1"), "grant");

        Assert.Contains(
            "four-way is online",
            await Child.RunAsync(Child.Program, "status", "--intersection", site.IntersectionFile, "--broker", url),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("mqtts", "mqtt", 0)]
    [InlineData("wss", "websockets", 0)]
    [InlineData("mqtts", "mqtt", Teams.MostAlone)]
    [InlineData("wss", "websockets", Teams.MostAlone)]
    public async Task A_chain_is_sent_whole_and_a_private_root_in_the_systems_store_is_trusted(
        string scheme,
        string protocol,
        int others
    )
    {
        using var site = new Site();
        var root = new Authority(site.Folder);
        root.Issue("broker");
        var middle = new Authority(site.Folder, "middle", root);
        foreach (var intersection in Enumerable.Range(0, others).Select(i => $"site-{i}").Append("four-way"))
            middle.Issue(intersection);
        var port = Ports.Next();
        await site.RestartMosquittoAsync(
            $"allow_anonymous true\nlistener {site.Port} 127.0.0.1\nlistener {port} 127.0.0.1\nprotocol {protocol}\nsocket_domain ipv4\nrequire_certificate true\n"
                + $"cafile {site.Folder["ca.crt"]}\ncertfile {site.Folder["broker.crt"]}\nkeyfile {site.Folder["broker.key"]}\n"
        );

        var controller = site.Controller(
            arguments:
            [
                "--broker",
                $"{scheme}://127.0.0.1:{port}",
                "--cert",
                site.Folder["{intersection}.crt"],
                "--key",
                site.Folder["{intersection}.key"],
                .. others > 0 ? site.City(others) : [],
            ],
            environment: new() { ["SSL_CERT_FILE"] = site.Folder["ca.crt"] }
        );

        await controller.LoggedAsync("Online");
        await (await site.ProbeAsync()).AskAsync("a", "entry", Probe.Entry("1"), "advice");
    }

    [Fact]
    public async Task The_embedded_broker_sends_its_chain_and_keeps_a_robots_retained_connection()
    {
        using var site = new Site(BrokerKind.Embedded);
        var root = new Authority(site.Folder);
        new Authority(site.Folder, "middle", root).Issue("broker");
        var environment = new Dictionary<string, string>
        {
            ["CavController__EmbeddedBroker__CertificateFile"] = site.Folder["broker.crt"],
            ["CavController__EmbeddedBroker__KeyFile"] = site.Folder["broker.key"],
        };
        await site.Controller(environment: environment).LoggedAsync("Online");

        await (await site.ProbeAsync(Probe.Tls(root.Certificate, own: null))).PublishAsync(
            "vda5050/v3/acme/a/connection",
            "{}",
            retain: true
        );
        var later = await site.ProbeAsync(Probe.Tls(root.Certificate, own: null));

        await Eventually.TrueAsync(
            () => later.Heard.Contains(("vda5050/v3/acme/a/connection", "{}")),
            () => "the retained message"
        );
    }

    [Theory]
    [InlineData("max_packet_size 300", "takes packets of 300 bytes at most")]
    [InlineData("retain_available false", "retain")]
    [InlineData("max_qos 0", "QoS")]
    [InlineData("allow_anonymous false", "NotAuthorized .its rules")]
    public async Task What_a_broker_will_not_do_is_named_in_the_health_and_the_log(string setting, string cause)
    {
        using var site = new Site();
        await site.RestartMosquittoAsync(
            $"listener {site.Port} 127.0.0.1\n{(setting.StartsWith("allow", StringComparison.Ordinal) ? "" : "allow_anonymous true")}\n{setting}\n"
        );

        var controller = site.Controller(arguments: Health.AnyPort);

        await Health.SaysAsync(controller, $"(?i){cause}");
        Assert.Matches($"(?i){cause}", controller.Error);
    }

    [Fact]
    public async Task Commands_that_are_refused_make_it_unhealthy_with_the_topic_and_the_cause()
    {
        using var site = new Site();
        var rules = site.Folder.Write("acl", "topic readwrite cav/v1/+/+\ntopic readwrite cav/v1/+/+/+/entry\n");
        await site.RestartMosquittoAsync($"listener {site.Port} 127.0.0.1\nallow_anonymous true\nacl_file {rules}\n");
        var controller = site.Controller(arguments: Health.AnyPort);
        await Health.SaysAsync(controller, "^ok");
        var probe = await site.ProbeAsync();

        await probe.SendAsync("vehicles/a/entry", Probe.Entry("1"));

        const string Cause = "cav/v1/four-way/vehicles/a/command: NotAuthorized";
        await Health.SaysAsync(controller, Cause);
        await controller.LoggedAsync(Cause);
        await probe.StatusAsync(status =>
            ((string?)status["fault"])?.Contains(Cause, StringComparison.Ordinal) == true
        );
    }
}

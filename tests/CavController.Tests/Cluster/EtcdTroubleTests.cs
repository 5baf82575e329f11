using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Cluster;

[MostlyWaits]
public class EtcdTroubleTests
{
    /// <summary>CAV_SEEDS says how many leaders are killed, one after another.</summary>
    [Fact]
    public async Task An_election_costs_no_lease()
    {
        using var site = new Site();
        var urls = Enumerable.Range(0, 3).Select(_ => (Client: LocalUrl(), Peer: LocalUrl())).ToList();
        var members = Enumerable.Range(0, 3).Select(Start).ToList();
        var all = string.Join(',', urls.Select(url => url.Client));
        await Task.WhenAll(members.Select(member => member.LoggedAsync("ready to serve client requests")));
        var (controller, probe) = await site.StartAsync("--etcd", all);

        for (var trial = 0; trial < Seeds.Count(otherwise: 2); trial++)
        {
            var states = (
                await Child.RunAsync("env", "no_proxy=127.0.0.1", "etcdctl", "--endpoints", all, "endpoint", "status")
            ).Split('\n');
            var leader = Array.FindIndex(states, state => state.Split(", ") is [_, _, _, _, "true", ..]);
            members[leader].Kill();
            await probe.AskAsync($"v{trial}", "cancel", Probe.Entry("1"), "done");
            await Task.Delay(3500, TestContext.Current.CancellationToken);
            await (members[leader] = Start(leader)).LoggedAsync("ready to serve client requests");
        }

        await probe.AskAsync("last", "entry", Probe.Entry("1"), "grant");
        Assert.Single(Regex.Matches(controller.Error, "Joined|Without a lease|Leaving it|leaves it"));

        Child Start(int index) =>
            site.Keep(
                new Child(
                    "etcd",
                    [
                        $"--name={index}",
                        $"--data-dir={site.Folder[$"etcd{index}"]}",
                        $"--listen-client-urls={urls[index].Client}",
                        $"--advertise-client-urls={urls[index].Client}",
                        $"--listen-peer-urls={urls[index].Peer}",
                        $"--initial-advertise-peer-urls={urls[index].Peer}",
                        $"--initial-cluster={string.Join(',', urls.Select((url, name) => $"{name}={url.Peer}"))}",
                    ]
                )
            );
    }

    [Fact]
    public async Task Out_of_space_the_owner_and_the_standby_say_so_and_all_goes_on_once_the_alarm_is_disarmed()
    {
        using var site = new Site();
        var etcd = await new EtcdServer(site) { Quota = 1_500_000 }.StartAsync();
        var (owner, probe) = await site.StartAsync(["--etcd", etcd.Url, .. Health.AnyPort]);
        var standby = site.Controller("standby", ["--etcd", etcd.Url, .. Health.AnyPort]);
        await Health.SaysAsync(standby, "^ok");

        await EtcdctlAsync(
            "for i in 1 2 3; do head -c 1000000 /dev/zero | etcdctl put ballast || true; sleep 0.2; done"
        );
        await Health.SaysAsync(owner, "NOSPACE");
        await Health.SaysAsync(standby, "NOSPACE");
        await probe.StatusAsync(status =>
            ((string?)status["fault"])?.Contains("NOSPACE", StringComparison.Ordinal) == true
        );

        await EtcdctlAsync(
            "etcdctl del ballast; etcdctl compact $(etcdctl endpoint status -w fields | sed -n 's/\"Revision\" : //p') --physical; etcdctl defrag; etcdctl alarm disarm"
        );
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        await Health.SaysAsync(standby, "^ok");

        Task EtcdctlAsync(string script) =>
            Child.RunAsync("env", "no_proxy=127.0.0.1", $"ETCDCTL_ENDPOINTS={etcd.Url}", "sh", "-ec", script);
    }

    [Fact]
    public async Task Renewals_count_as_successes_and_a_planned_handover_keeps_no_gap()
    {
        using var site = new Site();
        var (etcd, owner, standby, probe) = await StandbyTests.StartAsync(site);
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });

        var metrics = await http.GetStringAsync(new Uri($"{etcd.Url}/metrics"), TestContext.Current.CancellationToken);
        await owner.SignalAsync("TERM");

        Assert.Equal(
            ["OK"],
            Regex
                .Matches(
                    metrics,
                    "grpc_server_handled_total{grpc_code=\"(\\w+)\",grpc_method=\"LeaseKeepAlive\".* [1-9]"
                )
                .Select(line => line.Groups[1].Value)
        );
        await standby.LoggedAsync("no new safe gap is kept");
    }

    private static string LocalUrl() => $"http://127.0.0.1:{Ports.Next()}";
}

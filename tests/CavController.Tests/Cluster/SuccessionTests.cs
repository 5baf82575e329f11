using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Daemon.Cluster;
using CavController.Daemon.Storage;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Cluster;

/// <summary>What reaches a successor through a real etcd, and who becomes one.</summary>
[MostlyWaits]
public class SuccessionTests
{
    private static readonly TimeProvider Time = TimeProvider.System;

    [Fact]
    public async Task A_successor_repeats_grants_and_knows_closures_blocks_and_ended_trips()
    {
        using var site = new Site();
        site.Folder.Write(
            "small.json",
            File.ReadAllText(site.IntersectionFile)
                .Replace("\"headway\"", "\"vehicle\": {\"acceleration\": 0.5}, \"headway\"", StringComparison.Ordinal)
        );
        var (_, owner, standby, probe) = await StandbyTests.StartAsync(site);
        var entry = Probe.Entry("1");
        await Child.RunAsync(Child.Program, ["close", "3", .. site.Address]);
        await probe.AskAsync("ended", "cancel", entry, "done");
        var grant = await probe.AskAsync("stalled", "entry", entry, "grant");

        await owner.SignalAsync("TERM");
        await standby.LoggedAsync("Online");

        var again = await probe.AskAsync("stalled", "entry", entry, "grant");
        Assert.Equal(
            ((long)grant["entryTime"]!, (long)grant["revision"]!),
            ((long)again["entryTime"]!, (long)again["revision"]!)
        );
        await probe.AskAsync("ended", "entry", entry, "done");
        await probe.AskAsync("shut", "entry", Probe.Entry("3"), "advice", "closed");
        await probe.StatusAsync(status => status["blocked"]?.AsArray().Count > 0);
        await probe.AskAsync("waiting", "entry", Probe.Entry("2"), "advice", "blocked");
        Assert.False((bool)probe.On("status").Last()["paused"]!);
    }

    [Fact]
    public async Task A_second_box_gets_its_share_over_TLS_and_takes_the_rest_when_the_first_dies()
    {
        using var site = new Site();
        var authority = new Authority(site.Folder);
        Array.ForEach(["broker", "box"], name => authority.Issue(name));
        var etcd = await new EtcdServer(
            site,
            "--cert-file",
            site.Folder["broker.crt"],
            "--key-file",
            site.Folder["broker.key"],
            "--client-cert-auth",
            "--trusted-ca-file",
            site.Folder["ca.crt"]
        ).StartAsync();
        await site.RestartMosquittoAsync();
        Directory.CreateDirectory(site.Folder["more"]);
        foreach (var id in new[] { "a", "b:1", "c d" })
        {
            site.Folder.Write(
                $"more/{id[0]}.json",
                File.ReadAllText(site.IntersectionFile).Replace("four-way", id, StringComparison.Ordinal)
            );
        }
        var first = Box("first");
        await Eventually.TrueAsync(() => Count(first, "Online") == 4, () => first.Error);

        var second = Box("second");
        await Eventually.TrueAsync(() => Count(second, "Online") == 2, () => second.Error);

        // The first takes one back for a moment if the second is slow to claim it.
        await Eventually.TrueAsync(() => Count(first, "Online") - Count(first, "Leaving it") == 2, () => first.Error);
        first.Kill();
        await Eventually.TrueAsync(() => Count(second, "Online") == 4, () => second.Error);

        // The first URL leads nowhere.
        Child Box(string state) =>
            site.Controller(
                state,
                ["--intersection", site.Folder["more"], "--etcd", $"https://127.0.0.1:{Ports.Next()},{etcd.Url}"],
                new()
                {
                    ["CavController__Etcd__CaFile"] = site.Folder["ca.crt"],
                    ["CavController__Etcd__CertificateFile"] = site.Folder["box.crt"],
                    ["CavController__Etcd__KeyFile"] = site.Folder["box.key"],
                }
            );
    }

    [Fact]
    public async Task A_box_that_cannot_reach_the_broker_gives_back_what_it_got_and_gets_no_more()
    {
        using var site = new Site();
        var etcd = await new EtcdServer(site).StartAsync();
        await site.RestartMosquittoAsync();
        string[] shared =
        [
            "--intersection",
            site.Folder.Write(
                "b.json",
                File.ReadAllText(site.IntersectionFile).Replace("four-way", "b", StringComparison.Ordinal)
            ),
            "--etcd",
            etcd.Url,
        ];
        var healthy = site.Controller("healthy", shared);
        await Eventually.TrueAsync(() => Count(healthy, "Online") == 2, () => healthy.Error);

        var sick = site.Keep(
            new Child(
                Child.Program,
                [
                    "run",
                    "--state",
                    site.Folder["sick"],
                    "--http",
                    "off",
                    "--intersection",
                    site.IntersectionFile,
                    "--broker",
                    $"mqtt://127.0.0.1:{Ports.Next()}",
                    .. shared,
                ]
            )
        );
        await sick.LoggedAsync("cannot serve it");
        await Eventually.TrueAsync(() => Count(healthy, "Online") >= 3, () => healthy.Error);
        await Task.Delay(3000, TestContext.Current.CancellationToken);

        Assert.Equal(1, Count(healthy, "Leaving it"));
    }

    [Fact]
    public async Task An_owner_that_still_trusts_its_lease_can_store_nothing_once_it_is_deposed()
    {
        using var site = new Site();
        using var etcd = new Etcd(
            new(EtcdAddress.ParseUrls((await new EtcdServer(site).StartAsync()).Url), "/test/", null, null)
        );
        using var journal = Journal.Open(site.Folder["state"], "x", 1 << 20, 0, out var local);
        var frozen = new FrozenTime();
        var lease = await Lease.TakeAsync(etcd, frozen);
        var stored = Granting(300, "early");
        var old = (await OwnedIntersection.TryTakeAsync(etcd, lease, "x", frozen))!;
        await old.LoadAsync(journal, local);
        Assert.Null(old.Store(stored));
        Assert.Null(await OwnedIntersection.TryTakeAsync(etcd, lease, "x", frozen));

        await etcd.RevokeAsync(lease.Id);
        var successor = (await OwnedIntersection.TryTakeAsync(etcd, await Lease.TakeAsync(etcd, frozen), "x", Time))!;

        Assert.True(old.IsOurs);
        Assert.NotNull(old.Store(Granting(1, "late")));
        Assert.Equal(stored.Trips.ToHashSet(), (await successor.LoadAsync(journal, local)).Trips.ToHashSet());
        Assert.Equal((false, old.Id), (old.IsOurs, successor.Id));

        await etcd.RunAsync([], [etcd.Put("state/x/live/mangled", "{")]);
        Assert.True((await successor.LoadAsync(journal, local)).Lost);
        Assert.True((await successor.LoadAsync(journal, local)).Lost);
    }

    [Fact]
    public void Free_intersections_go_to_whoever_has_fewest_and_an_even_share_is_left_alone()
    {
        Dictionary<string, Member> members = new() { ["a"] = new(["1", "2", "3", "4"]), ["b"] = new(["1", "2", "3"]) };

        Assert.Equal(
            ["2", "3"],
            new WorkSharing(members, new Dictionary<string, string> { ["1"] = "a", ["4"] = "a" }).FreeFor("b")
        );
        Assert.Null(
            new WorkSharing(
                members,
                new Dictionary<string, string>
                {
                    ["1"] = "a",
                    ["2"] = "b",
                    ["3"] = "b",
                    ["4"] = "a",
                }
            ).Surplus("a")
        );
        Assert.Equal(
            "1",
            new WorkSharing(
                members,
                new Dictionary<string, string>
                {
                    ["4"] = "a",
                    ["1"] = "a",
                    ["2"] = "a",
                    ["3"] = "b",
                }
            ).Surplus("a")
        );
    }

    private static int Count(Child box, string text) => box.Error.Split(text).Length - 1;

    private static Changes Granting(int count, string trip) =>
        new(
            new(null, ["3"], 1, 0),
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(i => new TripRecord(
                        new($"v:{i}", trip),
                        1,
                        TripState.Granted,
                        1,
                        1,
                        1,
                        "1",
                        null,
                        Traits.None,
                        new(1, 2, 3, false, true),
                        1,
                        new Grant(5, 2, 5),
                        null
                    )),
            ],
            MustOutlastPowerLoss: true
        );

    private sealed class FrozenTime : TimeProvider
    {
        public override long GetTimestamp() => 0;
    }
}

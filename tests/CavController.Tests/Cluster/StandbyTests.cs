using System.Text.Json.Nodes;
using CavController.Tests.Support;

namespace CavController.Tests.Cluster;

/// <summary>
/// Two real controllers with a real etcd and a real Mosquitto, while vehicles on the real library cross.
/// </summary>
[MostlyWaits]
public class StandbyTests
{
    [Theory]
    [InlineData("kill the owner")]
    [InlineData("freeze the owner")]
    [InlineData("stop etcd")]
    public async Task No_grants_conflict_and_everyone_gets_through(string fault)
    {
        using var site = new Site();
        var (etcd, owner, standby, probe) = await StartAsync(site);
        var arrivals = site.Folder.Write(
            "arrivals.csv",
            "vehicle,time,movement\n"
                + string.Concat(Enumerable.Range(0, 14).Select(i => $"v{i},{i * 0.9:0.0},{(i % 4) + 1}\n"))
        );
        var traffic = site.Keep(new Child(Child.Program, ["replay", arrivals, .. site.Address]));
        await Eventually.TrueAsync(() => Grants(probe).Count >= 3, () => "grants");

        if (fault == "stop etcd")
        {
            etcd.Process.Kill();
            await probe.StatusAsync(status => (string?)status["state"] == "offline");
            var granted = Grants(probe).Count;
            await Task.Delay(3000, TestContext.Current.CancellationToken);
            Assert.Equal(granted, Grants(probe).Count);
            await etcd.StartAsync();
        }
        else
        {
            await owner.SignalAsync(fault == "kill the owner" ? "KILL" : "STOP");
            await standby.LoggedAsync("Online");
        }

        if (fault == "freeze the owner")
        {
            await owner.SignalAsync("CONT");
            await owner.LoggedAsync("Without a lease");
        }

        Assert.True(await traffic.ExitAsync() == 0, traffic.Error + owner.Error + standby.Error);
        var grants = Grants(probe);
        Assert.Equal(14, grants.DistinctBy(grant => grant.Vehicle).Count());
        Assert.Equal(grants.Count, grants.DistinctBy(grant => (grant.Vehicle, grant.Trip)).Count());
        var used = grants
            .Where(grant =>
                !probe.On($"vehicles/{grant.Vehicle}/cancel").Any(cancel => (string?)cancel["trip"] == grant.Trip)
            )
            .ToList();
        Assert.Empty(
            from a in used
            from b in used
            let turns = (int.Parse(a.Vehicle[1..], null) - int.Parse(b.Vehicle[1..], null) + 16) % 4
            where
                a != b
                && Math.Abs(a.Entry - b.Entry)
                    < (
                        turns == 0 ? 500
                        : turns == 2 ? 0
                        : 1000
                    )
            select (a, b)
        );
        Assert.DoesNotContain("is lost", standby.Error, StringComparison.Ordinal);
    }

    internal static async Task<(EtcdServer Etcd, Child Owner, Child Standby, Probe Probe)> StartAsync(Site site)
    {
        var etcd = await new EtcdServer(site).StartAsync();
        var (owner, probe) = await site.StartAsync("--etcd", etcd.Url);
        var standby = site.Controller("standby", ["--etcd", etcd.Url]);
        await standby.LoggedAsync("Joined");
        return (etcd, owner, standby, probe);
    }

    private static List<(string Vehicle, string Trip, long Entry)> Grants(Probe probe) =>
        [
            .. (
                from message in probe.Heard
                where message.Topic.EndsWith("/command", StringComparison.Ordinal)
                let command = JsonNode.Parse(message.Payload)!
                where (string?)command["kind"] == "grant"
                select (message.Topic.Split('/')[^2], (string)command["trip"]!, (long)command["entryTime"]!)
            ).Distinct(),
        ];
}

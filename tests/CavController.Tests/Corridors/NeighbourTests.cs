using CavController.Tests.Support;

namespace CavController.Tests.Corridors;

/// <summary>Two real controllers, and the link between them, through a real broker.</summary>
[MostlyWaits]
public class NeighbourTests
{
    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    internal async Task A_grant_is_announced_and_a_full_link_holds_the_next_vehicle(BrokerKind kind)
    {
        using var site = new Site(kind, confirmExit: false);
        var file = File.ReadAllText(site.IntersectionFile);
        File.WriteAllText(
            site.IntersectionFile,
            Samples.Linked(file, "four-way", """{"id": "road", "to": "next", "movements": ["1"]}""")
        );
        var next = site.Folder.Write(
            "next.json",
            Samples.Linked(file, "next", """{"id": "road", "from": "four-way", "movements": ["1"], "length": 8}""")
        );
        var (_, probe) = await site.StartAsync("--intersection", next);
        await Eventually.TrueAsync(
            () => probe.Heard.Any(m => m.Topic == "cav/v1/next/operators/ops/result"),
            () => "a pause",
            () =>
                probe.PublishAsync(
                    "cav/v1/next/operators/ops/order",
                    new
                    {
                        id = "1",
                        action = "pause",
                        time = Probe.Now,
                    }
                )
        );
        await probe.SendAsync(
            "neighbours/next/room",
            """{"link": "road", "time": 1, "free": 1, "lanes": 1, "queued": 0, "settled": [null]}"""
        );

        await probe.AskAsync("first", "entry", Probe.Entry("1"), "grant");
        await probe.PublishAsync("cav/v1/next/vehicles/first/entry", Probe.Entry("1"));

        await probe.AskAsync("second", "entry", Probe.Entry("1"), "advice", "no-room");
        await probe.AskAsync("across", "entry", Probe.Entry("2"), "grant");
        if (kind == BrokerKind.Embedded)
            return;
        var news = probe.Heard.Where(m =>
            m.Topic.Contains("/neighbours/", StringComparison.Ordinal)
            && !m.Payload.Contains("null", StringComparison.Ordinal)
        );
        Assert.Equal(
            ["coming", "room"],
            news.Where(m => m.Payload.Contains("first", StringComparison.Ordinal))
                .Select(m => AsyncApi.Validate(m.Topic, m.Payload))
                .Distinct()
        );
    }
}

using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Roadside.Spat;
using CavController.Tests.Simulation;
using CavController.Tests.Support;

namespace CavController.Tests.Roadside;

/// <summary>What is promised under faults is judged in the street simulation.</summary>
[MostlyWaits]
public class SpatTests
{
    [Theory]
    [InlineData(RoadsideStandard.Etsi, "0204")]
    [InlineData(RoadsideStandard.J2735, "0013")]
    public async Task Tshark_reads_the_ids_of_the_map_the_states_and_the_times(RoadsideStandard standard, string start)
    {
        var imported = await Run.OfAsync("import", Samples.PathOf("docs/examples/crossing.mapem.hex"));
        var enabled = imported.Out.Replace(
            "\"groups\": [1, 2, 3, 4, 9]",
            "\"groups\": [1, 2, 3, 4, 9], \"enabledLanes\": [21]",
            StringComparison.Ordinal
        );
        var site = Lab.Files.IntersectionFile.Parse(new("out", enabled));
        var isEtsi = standard == RoadsideStandard.Etsi;
        long[] unknown = isEtsi ? [] : [36_001, 36_001];
        var now = new DateTimeOffset(2027, 1, 2, 0, 59, 58, 450, TimeSpan.Zero).ToUnixTimeMilliseconds();
        LampOutlook[] lamps =
        [
            new(Aspect.Green, now + 1000),
            new(Aspect.Amber, now + 500),
            new(Aspect.Red, now + 5000),
            new(null, now),
            new(Aspect.Dark, now),
        ];

        var message = new SpatMessage(site, standard).Write(lamps, now);

        var printed = await Tshark.DecodeAsync(message);
        Assert.StartsWith(start, Convert.ToHexString(message), StringComparison.Ordinal);
        Assert.Equal(
            [3, 42, isEtsi ? 4 : 1, 1499, 21],
            ((string[])["region", "id", "revision", "moy", "LaneID"]).SelectMany(field =>
                Tshark.Numbers(printed, field)
            )
        );
        Assert.Equal([1499, 58_450], Tshark.Numbers(printed, "timeStamp"));
        Assert.Equal([1, 2, 3, 4, 9], Tshark.Numbers(printed, "signalGroup"));
        Assert.Equal([6, 8, 3, 0, 1], Tshark.Numbers(printed, "eventState"));
        Assert.Equal([35_994, 35_989, 34, .. unknown], Tshark.Numbers(printed, "minEndTime"));
        Assert.Equal([36_001, 35_989, 36_001, .. unknown], Tshark.Numbers(printed, "maxEndTime"));
        Assert.Contains("failureMode: True", printed, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task The_daemon_announces_a_green_only_from_the_cabinets_word_and_nothing_once_that_fails(
        BrokerKind broker
    )
    {
        using var site = new Site(broker).WithSignals();
        var (_, probe) = await site.StartAsync("--spat-topic", "rsu/{intersection}/spat");
        var listener = site.Keep(
            new Child("mosquitto_sub", ["-h", "127.0.0.1", "-p", $"{site.Port}", "-t", "rsu/four-way/spat", "-F", "%x"])
        );
        await Eventually.TrueAsync(() => listener.Output.Length > 0, () => "a SPaT");
        var cabinet = site.StartCabinet();
        await Eventually.TrueAsync(
            () =>
                cabinet.Output.Contains("north: red", StringComparison.Ordinal)
                && cabinet.Output.Contains("north: amber", StringComparison.Ordinal),
            () => "a turn of the north",
            () =>
                probe.SendAsync(
                    "detectors/north-stop",
                    new
                    {
                        time = Probe.Now,
                        occupied = !cabinet.Output.Contains("north: green", StringComparison.Ordinal),
                    }
                )
        );
        var reds = probe.On("signals/state").Count();
        await Eventually.TrueAsync(() => probe.On("signals/state").Count() > reds + 1, () => "two more states");
        cabinet.Kill();
        await probe.StatusAsync(status => (string?)status["cabinet"] == "silent");

        var printed = await Tshark.DecodeAsync(listener.Output.Split('\n')[..^1].Select(Convert.FromHexString));
        var north = Tshark
            .Numbers(printed, "signalGroup")
            .Zip(Tshark.Numbers(printed, "eventState"))
            .Where(pair => pair.First == 1)
            .Select(pair => pair.Second)
            .ToList();
        var known = north.Where(state => state != 0).ToList();
        Assert.Equal((0, 0), (north[0], north[^1]));
        Assert.Equal([3, 6, 8, 3], known.Where((state, i) => i == 0 || state != known[i - 1]).Take(4));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    public void A_busy_junctions_messages_pass_the_rules_of_a_monitor(int seed, bool hasFaults)
    {
        var site = Scenario.StreetFor(seed);
        var scenario = Scenario.OnStreet(site, seed, hasFaults, connected: 0.1);
        var world = new World(scenario);
        var writer = new SpatMessage(site, RoadsideStandard.J2735);
        var monitor = new SpatMonitor(site);
        world.Street!.Announced += (lamps, now) => monitor.Hear(writer.Write(lamps, now), now);

        Assert.Null(world.Run());

        Assert.InRange(monitor.GroupsThatCleared.Count, 10, site.Signals!.Groups.Count);
    }

    [Fact]
    public void Only_the_groups_of_the_map_are_named()
    {
        var zebra = File.ReadAllText(Samples.PathOf("tests/data/intersections/zebra.json"))
            .Replace(
                "\"signals\"",
                "\"roadside\": {\"id\": 1, \"groups\": [1, 2, 7]}, \"signals\"",
                StringComparison.Ordinal
            );
        var writer = new SpatMessage(Samples.Parse(zebra), RoadsideStandard.J2735);

        var states = SpatMonitor.Read(writer.Write([.. Enumerable.Repeat(new LampOutlook(Aspect.Red, 0), 3)], now: 0));

        Assert.Equal([1, 2, 7], states.Descendants("signalGroup").Select(group => (int)group));
        Assert.Single(states.Descendants("unavailable"));
    }

    [Fact]
    public void With_a_shorter_window_there_are_still_ten_messages_a_second()
    {
        var rig = new Rig(
            options: new() { Window = 30, AnnouncesLamps = true },
            intersection: Samples.Intersection("zebra")
        );
        var adapter = new SpatFormat().AdapterFor(rig.Intersection, [], new(Spat: new("spat", RoadsideStandard.Etsi)))!;

        var sent = Enumerable.Range(0, 1000).Sum(_ => adapter.Write(rig.Step(), [], rig.Now, isFresh: true).Count());

        Assert.InRange(sent, 299, 301);
    }

    [Fact]
    public async Task Groups_of_a_map_are_never_numbered_anew()
    {
        using var folder = new TempFolder();
        var imported = await Run.OfAsync("import", Samples.PathOf("docs/examples/crossing.mapem.hex"));
        var file = folder.Write("site.json", imported.Out.Replace("\"9\"", "\"walk\"", StringComparison.Ordinal));

        var run = await Run.OfAsync("check", "--intersection", file, "--spat-topic", "spat");

        Assert.Contains("each group's id must be its number in the MAP", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("no +, # or empty level", "zebra", "rsu/#", "0.1")]
    [InlineData("--window of 0.1 s or less", "zebra", "rsu", "0.5")]
    [InlineData("no intersection has signals", "turns-1-lane", "rsu", "0.1")]
    public async Task Settings_that_cannot_work_are_refused(string cause, string site, string topic, string window)
    {
        var file = Samples.PathOf($"tests/data/intersections/{site}.json");

        var run = await Run.OfAsync("check", "--intersection", file, "--spat-topic", topic, "--window", window);

        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }
}

using CavController.Lab.Files;
using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

/// <summary>The real program with a real broker, when nothing fails.</summary>
[MostlyWaits]
public class ServiceTests
{
    [Theory]
    [InlineData(BrokerKind.Mosquitto, "search")]
    [InlineData(BrokerKind.Embedded, "cp-sat")]
    public async Task Replayed_traffic_gets_through_and_the_black_box_shows_the_same_grants(
        BrokerKind broker,
        string solver
    )
    {
        using var site = new Site(broker);
        var (_, probe) = await site.StartAsync("--solver", solver);
        string[] file = ["--intersection", site.IntersectionFile];
        await Child.RunAsync(
            Child.Program,
            ["generate", "--duration", "8", "--out", site.Folder["arrivals.csv"], .. file]
        );

        await Child.RunAsync(
            Child.Program,
            ["replay", site.Folder["arrivals.csv"], "--out", site.Folder["got.csv"], .. site.Address]
        );
        await Child.RunAsync(
            Child.Program,
            ["export", "--state", site.Folder["state"], "--out", site.Folder["box.csv"], .. file]
        );
        await Child.RunAsync(Child.Program, ["verify", site.Folder["box.csv"], .. file]);

        var got = Entries("got.csv");
        var box = Entries("box.csv");
        Assert.Equal(File.ReadAllLines(site.Folder["arrivals.csv"]).Length - 1, got.Count);
        Assert.Single(got.Select(entry => box[entry.Key] - entry.Value).Distinct());
        Assert.Superset(
            new HashSet<string> { "command", "entry", "exit", "map", "status" },
            probe.Heard.Select(m => AsyncApi.Validate(m.Topic, m.Payload)).ToHashSet()
        );

        Dictionary<string, long> Entries(string name)
        {
            var schedule = TrafficFiles
                .ReadSchedule(
                    TextFile.Read(site.Folder[name], CsvTable.MaxBytes),
                    IntersectionFile.Read(site.IntersectionFile)
                )
                .Schedule;
            return schedule.Arrivals.Select(a => a.Vehicle).Zip(schedule.Entries).ToDictionary();
        }
    }

    [Fact]
    public void The_AsyncAPI_check_can_fail() =>
        Assert.ThrowsAny<Exception>(() =>
            AsyncApi.Validate(
                Probe.Root + "vehicles/a/command",
                """{"trip":"t","kind":"grant","revision":1,"seq":1,"sentAt":1}"""
            )
        );

    [Fact]
    public async Task Bad_messages_are_rejected_and_logged_sparingly_and_SIGTERM_stops_it_cleanly()
    {
        using var site = new Site();
        var (controller, probe) = await site.StartAsync();
        await probe.SendAsync("vehicles/old/entry", Probe.Entry("1"), retain: true);
        for (var i = 0; i < 200; i++)
            await probe.SendAsync($"vehicles/bad{i}/entry", "{oops");
        await probe.AskAsync("large", "entry", new string(' ', 1_000_000), "reject", "too-large");
        var entry = Probe.Entry("1");
        await probe.AskAsync("good", "entry", entry, "grant");

        await controller.SignalAsync("TERM");

        Assert.Equal(0, await controller.ExitAsync());
        await probe.StatusAsync(status => (string?)status["state"] == "offline" && (bool?)status["stopped"] == true);
        Assert.Empty(probe.On("vehicles/old/command"));
        Assert.Equal(
            200,
            probe.Heard.Count(m =>
                m.Payload.Contains("""{"trip":null,"kind":"reject""", StringComparison.Ordinal)
                && m.Topic.Contains("/bad", StringComparison.Ordinal)
            )
        );
        Assert.InRange(
            controller.Error.Split('\n').Count(line => line.Contains("(malformed", StringComparison.Ordinal)),
            1,
            12
        );
        Assert.All(probe.Heard.Where(m => m.Topic.EndsWith("/command", StringComparison.Ordinal)), m =>
            AsyncApi.Validate(m.Topic, m.Payload)
        );
    }

    [Fact]
    public async Task The_embedded_broker_drops_a_client_that_sends_a_packet_past_its_limit()
    {
        using var site = new Site(BrokerKind.Embedded);
        var (_, probe) = await site.StartAsync();

        await probe.AskAsync("large", "entry", new string(' ', 60_000), "reject", "too-large");
        using var oversized = await site.ProbeAsync();
        await Assert.ThrowsAnyAsync<Exception>(() => oversized.SendAsync("vehicles/a/entry", new string(' ', 70_000)));

        await probe.AskAsync("good", "entry", Probe.Entry("1"), "advice");
    }

    [Fact]
    public async Task A_taken_port_is_a_failure_that_names_the_way_out()
    {
        using var site = new Site(BrokerKind.Embedded);
        await site.StartAsync();
        var second = site.Controller("other");

        Assert.Equal(1, await second.ExitAsync());
        Assert.Contains("--port", second.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_demo_compares_delays_and_the_line_that_it_prints_sends_a_vehicle()
    {
        using var site = new Site();
        var demo = site.Keep(
            new Child(
                Child.Program,
                [
                    "demo",
                    "--intersection",
                    site.IntersectionFile,
                    "--port",
                    $"{site.Port}",
                    "--duration",
                    "8",
                    "--http",
                    "http://127.0.0.1:0",
                ]
            )
        );
        await demo.LoggedAsync("mosquitto_pub");

        await Child.RunAsync(
            "bash",
            "-c",
            demo.Error.Split('\n').Single(line => line.Contains("mosquitto_pub", StringComparison.Ordinal))
        );

        await Eventually.TrueAsync(
            () =>
                demo.Output.Contains(">> \"mine\"", StringComparison.Ordinal)
                && demo.Output.Contains("under FCFS", StringComparison.Ordinal),
            () => demo.Output
        );
        await demo.SignalAsync("TERM");
        Assert.Equal(0, await demo.ExitAsync());
        Assert.Matches("vehicles? crossed", demo.Output);
    }

    [Fact]
    public async Task No_answer_has_a_topic_past_the_embedded_brokers_limit()
    {
        using var site = new Site(BrokerKind.Embedded);
        var (controller, probe) = await site.StartAsync();
        for (var length = 1020; length <= 1024; length++)
        {
            await probe.SendAsync(
                $"vehicles/{new string('x', length - $"{Probe.Root}vehicles//exit".Length)}/exit",
                "{}"
            );
        }
        await probe.AskAsync(new string('y', 256), "entry", Probe.Entry("1"), "reject", "bad-id");
        Assert.DoesNotContain("is lost", controller.Error, StringComparison.Ordinal);
        Assert.All(probe.On("status"), status => Assert.Equal(1, (int?)status["controller"]!["connection"]));
    }

    [Fact]
    public async Task No_MQTT_5_property_or_alias_from_a_vehicle_harms_the_embedded_broker_or_the_controller()
    {
        using var site = new Site(BrokerKind.Embedded);
        var (controller, probe) = await site.StartAsync();
        var cancel = TestContext.Current.CancellationToken;
        using var socket = new System.Net.Sockets.TcpClient("127.0.0.1", site.Port);
        var topic = System.Text.Encoding.UTF8.GetBytes(Probe.Root + "vehicles/odd/entry");

        await socket.GetStream().WriteAsync(Packet(0x10, [0, 4, .. "MQTT"u8, 5, 2, 0, 0, 0, 0, 1, (byte)'x']), cancel);
        await socket
            .GetStream()
            .WriteAsync(Publish([0x03, 30_000 >> 8, 30_000 & 0xFF, .. Enumerable.Repeat((byte)0xFF, 30_000)]), cancel);
        await Eventually.TrueAsync(() => probe.On("vehicles/odd/command").Any(), () => "a reject");
        await socket.GetStream().WriteAsync(Publish([0x23, 1, 0]), cancel);

        // It ends only because the broker hangs up.
        await socket.GetStream().CopyToAsync(Stream.Null, cancel).WaitAsync(Eventually.Patience, cancel);
        Assert.DoesNotContain("is lost", controller.Error, StringComparison.Ordinal);

        byte[] Publish(byte[] properties) =>
            Packet(0x30, [0, (byte)topic.Length, .. topic, .. Length(properties.Length), .. properties]);

        static byte[] Packet(byte type, byte[] body) => [type, .. Length(body.Length), .. body];

        static byte[] Length(int value) => value < 128 ? [(byte)value] : [(byte)(value | 0x80), .. Length(value >> 7)];
    }
}

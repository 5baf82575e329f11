using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CavController.Lab.Robots;
using CavController.Tests.Support;
using Json.Schema;

namespace CavController.Tests.Robots;

/// <summary>Robots against the real program and a real broker, under the shipped access rules.</summary>
[MostlyWaits]
public class RobotServiceTests(ITestOutputHelper output)
{
    /// <summary>
    /// The official schemas are not ours to ship. CAV_VDA5050_SCHEMAS names a folder that holds them.
    /// </summary>
    private static readonly string Schemas = Environment.GetEnvironmentVariable("CAV_VDA5050_SCHEMAS")
        ?? Samples.PathOf("../shared/data/vda5050");

    private long count;

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task Robots_get_the_zone_set_and_take_turns_and_a_crash_frees_nothing(BrokerKind broker)
    {
        using var site = new Site(broker);
        var crossing = File.ReadAllText(Samples.PathOf("config/agv-crossing.json"));
        site.Folder.Write(
            "small.json",
            crossing.Replace(
                "\"zoneId\"",
                "\"mapId\": \"floor\", \"publishZoneSet\": true, \"zoneId\"",
                StringComparison.Ordinal
            )
        );
        var passwords = site.Folder.Write("passwords", "a:x\nb:x\nold:x\noperator:x\ncontroller-agv-crossing:x\n");
        await Child.RunAsync("mosquitto_passwd", "-U", passwords);
        if (broker == BrokerKind.Mosquitto)
        {
            await site.RestartMosquittoAsync(
                $"listener {site.Port} 127.0.0.1\npassword_file "
                    + $"{passwords}\nacl_file {Samples.PathOf("config/mosquitto.acl")}\n"
            );
        }
        var (controller, a, b) = await StartAsync();
        List<Probe> all = [a, b];

        await AskAsync(a, "a", "REQUESTED", "south-straight", "GRANTED");
        await AskAsync(b, "b", "REQUESTED", "west-straight", "QUEUED");
        var stored = State("REQUESTED", "west-straight");
        stored["zoneSets"] = JsonNode.Parse(
            """[{"zoneSetId": "site", "mapId": "floor", "zoneSetStatus": "DISABLED"}]"""
        );
        await b.PublishAsync("vda5050/v3/maker/b/state", stored);
        await b.PublishAsync("vda5050/v3/maker/a/state", State(null, "north-right"));
        await b.PublishAsync("vda5050/v3/maker/a/responses", "forged");
        await (await site.ProbeAsync(options => options.WithCredentials("old", "x"))).PublishAsync(
            "floor/v2/maker/old/connection",
            new { connectionState = "ONLINE" },
            retain: true
        );
        await controller.LoggedAsync("version 2, which has no zone requests");
        await Eventually.TrueAsync(
            () => Heard(b, "instantActions").Any(),
            () => "the action that enables the zone set"
        );

        // A last will is retained, and old.
        var will =
            """{"headerId": 0, "timestamp": "2020-01-01T00:00:00.000Z", "connectionState": "CONNECTION_BROKEN"}""";
        (
            await site.ProbeAsync(options =>
                options
                    .WithCredentials("a", "x")
                    .WithWillTopic("vda5050/v3/maker/a/connection")
                    .WithWillPayload(will)
                    .WithWillRetain()
            )
        ).Dispose();
        await controller.LoggedAsync("has dropped off the network");
        controller.Kill();
        (controller, a, b) = await StartAsync();
        all.AddRange(a, b);
        await AskAsync(b, "b", "REQUESTED", "west-straight", "QUEUED");
        Assert.DoesNotContain(all, probe =>
            Answers(probe).Contains("GRANTED")
            && probe.Heard.Any(m => m.Topic.Contains("/b/", StringComparison.Ordinal))
        );
        await Child.RunAsync(
            Child.Program,
            [
                "clear",
                "maker/a",
                .. site.Address,
                "--username",
                "operator",
                "--password-file",
                site.Folder.Write("secret", "x"),
            ]
        );
        await AskAsync(b, "b", "REQUESTED", "west-straight", "GRANTED");

        var sent = all.SelectMany(probe => probe.Heard)
            .Where(m => m.Topic.StartsWith("vda5050/", StringComparison.Ordinal))
            .ToList();
        Assert.Equal(
            ["instantActions", "responses", "zoneSet"],
            sent.Select(m => m.Topic.Split('/')[^1]).Distinct().Order(StringComparer.Ordinal)
        );
        Assert.All(b.Heard, m => Assert.DoesNotContain("/a/", m.Topic, StringComparison.Ordinal));
        Assert.All(sent, m => Assert.Equal(m.Topic.Split('/')[3], (string?)JsonNode.Parse(m.Payload)!["serialNumber"]));
        Validate(sent);

        async Task<(Child, Probe, Probe)> StartAsync()
        {
            var started = site.Controller(
                environment: new()
                {
                    ["CavController__EmbeddedBroker__PasswordFile"] = passwords,
                    ["CavController__EmbeddedBroker__Operators"] = "operator",
                    ["CavController__Broker__Username"] = "controller-{intersection}",
                    ["CavController__Broker__Password"] = "x",
                }
            );
            await started.LoggedAsync("Online");
            return (
                started,
                await site.ProbeAsync(options => options.WithCredentials("a", "x")),
                await site.ProbeAsync(options => options.WithCredentials("b", "x"))
            );
        }
    }

    [Fact]
    public void The_simulated_robots_speak_VDA_5050()
    {
        Assert.SkipUnless(Directory.Exists(Schemas), "The official schemas are not there.");
        var robot = new SimulatedRobot("maker/a", States.Crossing, 0, new());

        Validate(
            new[] { robot.Move(1, 100, 10)!.Value, robot.Connection("ONLINE", 1) }.Select(m =>
                (m.Topic, Encoding.UTF8.GetString(m.Payload))
            )
        );
    }

    [Fact]
    public async Task The_demo_takes_robots_through()
    {
        var printed = await Child.RunAsync(
            Child.Program,
            "demo",
            "--intersection",
            Samples.PathOf("config/agv-crossing.json"),
            "--volumes",
            "600",
            "--duration",
            "2.5",
            "--port",
            "0",
            "--http",
            "off"
        );

        Assert.Matches("Robots that crossed: [1-9]", printed);
    }

    private static IEnumerable<JsonNode> Heard(Probe probe, string leaf) =>
        probe
            .Heard.Where(m => m.Topic.EndsWith(leaf, StringComparison.Ordinal))
            .Select(m => JsonNode.Parse(m.Payload)!);

    private static IEnumerable<string?> Answers(Probe probe) =>
        Heard(probe, "responses").Select(message => (string?)message["responses"]![0]!["grantType"]);

    private JsonObject State(string? status, string movement) =>
        States.Of(count++, Probe.Now, status, States.Along(movement));

    private Task AskAsync(Probe probe, string serial, string status, string movement, string answer) =>
        Eventually.TrueAsync(
            () => Answers(probe).LastOrDefault() == answer,
            () => $"{answer} for {serial}",
            () => probe.PublishAsync($"vda5050/v3/maker/{serial}/state", State(status, movement))
        );

    private void Validate(IEnumerable<(string Topic, string Payload)> messages)
    {
        if (!Directory.Exists(Schemas))
        {
            output.WriteLine("The official schemas are not there, so the messages were not held against them.");
            return;
        }

        foreach (var ofOneKind in messages.GroupBy(m => m.Topic.Split('/')[^1]))
        {
            // The files name a later draft, but keep their definitions as draft 7 does.
            var text = JsonNode.Parse(File.ReadAllText(Path.Combine(Schemas, $"{ofOneKind.Key}.schema")))!.AsObject();
            text.Remove("$schema");
            var schema = JsonSchema.FromText(
                text.ToJsonString(),
                new() { Dialect = Dialect.Draft07, SchemaRegistry = new() }
            );
            Assert.All(ofOneKind, m =>
                Assert.True(
                    schema.Evaluate(JsonElement.Parse(m.Payload), new() { RequireFormatValidation = true }).IsValid,
                    m.Payload
                )
            );
            Assert.False(
                schema
                    .Evaluate(
                        JsonElement.Parse(
                            ofOneKind.First().Payload.Replace("headerId", "header", StringComparison.Ordinal)
                        )
                    )
                    .IsValid
            );
        }
    }
}

using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CavController.Tests.Support;
using Json.Schema;

namespace CavController.Tests.Files;

/// <summary>The JSON Schemas for editors agree with the readers.</summary>
public class SchemaTests
{
    [Theory]
    [InlineData("intersection", "config/four-way.json")]
    [InlineData("intersection", "config/four-way-turns.json")]
    [InlineData("intersection", "config/t-junction.json")]
    [InlineData("intersection", "config/agv-crossing.json")]
    [InlineData("settings", "appsettings.json")]
    [InlineData("settings", "systemd/debian/settings.json")]
    public void A_shipped_file_is_valid_and_a_misspelt_one_is_not(string kind, string file)
    {
        var schema = JsonSchema.FromText(SchemaText(kind), new() { SchemaRegistry = new() });
        var text = File.ReadAllText(Samples.PathOf(file));

        Assert.True(IsValid(text));
        Assert.False(IsValid(Regex.Replace(text, "clearance|Intersections", "clearence")));

        bool IsValid(string json) =>
            schema.Evaluate(JsonElement.Parse(json, new() { CommentHandling = JsonCommentHandling.Skip })).IsValid;
    }

    [Theory]
    [InlineData("intersection", "--intersection", """{"?": 1}""", "")]
    [InlineData("intersection", "--intersection", """{"movements": [{"?": 1}]}""", "movements items")]
    [InlineData("intersection", "--intersection", """{"classes": [{"?": 1}]}""", "classes items")]
    [InlineData("intersection", "--intersection", """{"vda5050": {"?": 1}}""", "vda5050")]
    [InlineData("intersection", "--intersection", """{"links": [{"?": 1}]}""", "links items")]
    [InlineData("settings", "--config", """{"CavController": {"?": 1}}""", "CavController")]
    [InlineData("settings", "--config", """{"CavController": {"Broker": {"?": 1}}}""", "CavController Broker")]
    [InlineData(
        "settings",
        "--config",
        """{"CavController": {"EmbeddedBroker": {"?": 1}}}""",
        "CavController EmbeddedBroker"
    )]
    [InlineData("settings", "--config", """{"CavController": {"Etcd": {"?": 1}}}""", "CavController Etcd")]
    [InlineData("settings", "--config", """{"CavController": {"Recorder": {"?": 1}}}""", "CavController Recorder")]
    public async Task The_schema_has_the_keys_that_the_reader_knows(string kind, string flag, string json, string path)
    {
        using var folder = new TempFolder();
        var part = path.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Aggregate(JsonNode.Parse(SchemaText(kind))!, (node, key) => node[key] ?? node["properties"]![key]!);

        var known = Regex
            .Match((await Run.OfAsync("check", flag, folder.Write("file.json", json))).Error, @"Known are: (.*)\.")
            .Groups[1]
            .Value.Split(", ");

        Assert.Equal(
            known.Order(StringComparer.Ordinal),
            part["properties"]!.AsObject().Select(p => p.Key).Order(StringComparer.Ordinal)
        );
    }

    private static string SchemaText(string kind) =>
        File.ReadAllText(Samples.PathOf($"docs/schemas/{kind}.schema.json"));
}

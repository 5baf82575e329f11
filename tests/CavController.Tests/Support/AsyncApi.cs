using System.Text.Json;
using System.Text.RegularExpressions;
using Json.Schema;
using YamlDotNet.Serialization;

namespace CavController.Tests.Support;

/// <summary>Holds real messages against docs/asyncapi.yaml.</summary>
internal static class AsyncApi
{
    private static readonly JsonElement Document = JsonSerializer.SerializeToElement(
        new DeserializerBuilder()
            .WithAttemptingUnquotedStringTypeDeserialization()
            .Build()
            .Deserialize(File.ReadAllText(Samples.PathOf("docs/asyncapi.yaml")))
    );

    /// <returns>The channel's name.</returns>
    public static string Validate(string topic, string payload)
    {
        var channel = Document
            .GetProperty("channels")
            .EnumerateObject()
            .Single(c =>
                Regex.IsMatch(
                    topic,
                    $"^{Regex.Replace(c.Value.GetProperty("address").GetString()!, "{.*?}", "[^/]+")}$"
                )
            )
            .Name;
        var schema = Document.GetProperty("components").GetProperty("schemas").GetProperty(channel);
        var message = JsonElement.Parse(payload);
        Assert.True(
            JsonSchema
                .Build(schema, new() { Dialect = Dialect.Draft07, SchemaRegistry = new() })
                .Evaluate(message)
                .IsValid,
            $"Not a valid {channel}: {payload}"
        );

        // The schemas allow unknown fields, as the protocol does. What we send must be documented all the same.
        Assert.All(message.EnumerateObject(), field =>
            Assert.True(
                schema.GetProperty("properties").TryGetProperty(field.Name, out _),
                $"{channel}.{field.Name} is not documented."
            )
        );
        return channel;
    }
}

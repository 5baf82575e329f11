using CavController.Tests.Support;

namespace CavController.Tests.Commands;

[FullRunOnly]
public sealed class SettingsTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(0, "four-way")]
    [InlineData(1, "file")]
    [InlineData(2, "environment")]
    [InlineData(3, "flag")]
    public async Task Each_layer_overrides_the_one_before_from_any_directory(int layers, string expected)
    {
        var config = folder.Write(
            "settings.json",
            $$"""{"CavController": {"Intersections": ["{{Path.GetFileName(Named("file"))}}"]} }"""
        );
        string[] arguments =
        [
            "check",
            .. layers >= 1 ? ["--config", config] : Array.Empty<string>(),
            .. layers >= 3 ? ["--intersection", Named("flag")] : Array.Empty<string>(),
        ];
        using var check = new Child(
            Child.Program,
            arguments,
            layers >= 2 ? new() { ["CavController__Intersections__0"] = Named("environment") } : null,
            directory: "/"
        );

        Assert.Equal(0, await check.ExitAsync());
        Assert.StartsWith(
            $"{expected} is valid",
            Assert.Single(check.Output.Split('\n'), line => line.Contains(" is valid", StringComparison.Ordinal)),
            StringComparison.Ordinal
        );

        string Named(string id) =>
            folder.Write(
                $"{id}.json",
                File.ReadAllText(Samples.FourWayFile).Replace("four-way", id, StringComparison.Ordinal)
            );
    }

    [Theory]
    [InlineData(
        "\"Polcy\": \"fcfs\"",
        "settings.json:1: Polcy: there is no setting \"Polcy\". Did you mean \"Policy\"?"
    )]
    [InlineData("\"Policy\": \"optimal\"", "only schedule has it")]
    [InlineData("\"Window\": 100", "not a number from 0.01 to 1 seconds")]
    [InlineData("\"Broker\": \"mqtt://127.0.0.1\"", "such as Broker:Url")]
    [InlineData("\"Broker\": {\"Url\": \"mqtt://me:secret@127.0.0.1\"}", "no user name or password")]
    [InlineData("\"Broker\": {\"Url\": \"mqtts://127.0.0.1\", \"CaFile\": \"settings.json\"}", "holds no certificate")]
    [InlineData("\"EmbeddedBroker\": {\"Address\": \"0.0.0.0\"}", "anyone could speak for any vehicle")]
    [InlineData("\"EmbeddedBroker\": {\"PasswordFile\": \"settings.json\"}", "mosquitto_passwd")]
    public async Task A_bad_setting_is_named_with_its_place_and_its_fix(string setting, string expected)
    {
        var run = await Run.OfAsync(
            "check",
            "--config",
            folder.Write("settings.json", $$"""{"CavController": { {{setting}} } }""")
        );

        Assert.Equal(2, run.Status);
        Assert.Contains(expected, run.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Listening_beyond_loopback_without_authentication_takes_saying_so_outright()
    {
        var config = folder.Write(
            "settings.json",
            """{"CavController": {"EmbeddedBroker": {"Address": "0.0.0.0", "AllowAnonymous": true}}}"""
        );

        Assert.Equal(0, (await Run.OfAsync("check", "--config", config)).Status);
    }
}

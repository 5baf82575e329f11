using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Recording;

[MostlyWaits]
public sealed class DemoCountTests : IDisposable
{
    private const int Enough = 4;

    private readonly TempFolder folder = new();
    private readonly HttpClient http = new(new HttpClientHandler { UseProxy = false });

    public void Dispose()
    {
        http.Dispose();
        folder.Dispose();
    }

    /// <param name="row">How the demo's line for a vehicle that has crossed begins.</param>
    [Theory]
    [InlineData("four-way", "^demo-")]
    [InlineData("mixed-crossing", "^(driver|connected) ")]
    [InlineData("agv-crossing", @"^v\d")]
    public async Task The_page_counts_those_that_the_demo_counts_and_its_recording_plays_again(string id, string row)
    {
        var file = Samples.PathOf($"config/{id}.json");
        using var demo = new Child(
            Child.Program,
            ["demo", "--intersection", file, "--port", $"{Ports.Next()}", .. Health.AnyPort],
            new() { ["TMPDIR"] = folder.Path }
        );
        var live = new Uri($"{await Health.UrlAsync(demo)}data/live?intersection={id}");
        var (ofDemo, ofPage) = (0, 0);

        await Eventually.TrueAsync(
            () => ofDemo >= Enough && ofPage == ofDemo,
            () => $"{ofPage} to be {ofDemo}",
            CountAsync
        );

        var state = Directory.GetDirectories(folder.Path, "cav-demo-*").Single();
        var written = await Run.OfAsync(
            "incident",
            "--state",
            state,
            "--intersection",
            file,
            "--last",
            "10",
            "--out",
            folder["incident"]
        );
        Assert.DoesNotContain("warning", written.Error, StringComparison.Ordinal);
        Assert.Matches("steps with [1-9]", (await Run.OfAsync("incident", "--check", folder["incident"])).Out);

        async Task CountAsync()
        {
            var figures = JsonNode.Parse(await http.GetStringAsync(live, TestContext.Current.CancellationToken))!;
            ofPage = (int)figures["granted"]! + (int)figures["estimated"]!;
            ofDemo = Regex.Count(demo.Output, row, RegexOptions.Multiline);
        }
    }
}

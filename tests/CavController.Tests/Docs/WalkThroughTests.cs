using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Docs;

/// <summary>Runs the `sh` blocks of each walk-through in one shell, as its reader would, but on free ports.</summary>
[MostlyWaits]
public class WalkThroughTests
{
    [Theory]
    [InlineData(
        "connect-a-vehicle",
        "\"holdLine\"",
        "\"kind\":\"grant\"",
        "\"kind\":\"done\"",
        "Crossed.",
        "shuttle-3"
    )]
    [InlineData("study-a-junction", "traffic_light,4,", "its own control", "Best baseline", "study/report.html")]
    [InlineData("planners", "each was obeyed")]
    [InlineData("put-it-on-a-site", "No new grants", "Paused by operator \"operator\"", "Grants are given again")]
    [InlineData("from-layout-to-robots", "aisle-door,aisle", "is valid", "Passing between", "has driven from")]
    [InlineData("from-map-to-delay", "is valid", "the leg nearest to south", "fcfs, ", "receding, ", "Valid. ")]
    public async Task Every_command_of_a_walk_through_succeeds(string page, params string[] printed)
    {
        using var folder = new TempFolder();
        Directory.CreateSymbolicLink(folder["config"], Samples.PathOf("config"));
        Directory.CreateSymbolicLink(folder["docs"], Samples.PathOf("docs"));
        var script = OnFreePorts(CommandsOf(page));

        var path = $"{AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}";
        var environment = new Dictionary<string, string>
        {
            ["PATH"] = path,
            ["no_proxy"] = "127.0.0.1",
            ["HOME"] = folder.Path,
            ["TMPDIR"] = folder.Path,
        };
        var stopJobs = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT";
        using var shell = new Child("bash", ["-euc", $"exec 2>&1; {stopJobs}\n{script}"], environment, folder.Path);

        Assert.True(await shell.ExitAsync() == 0, shell.Output);
        Assert.All(printed, text => Assert.True(shell.Output.Contains(text, StringComparison.Ordinal), shell.Output));
    }

    private static string CommandsOf(string page)
    {
        var text = File.ReadAllText(Samples.PathOf($"docs/{page}.md"));
        var blocks = Regex.Matches(text, "^```sh\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline);
        return string.Concat(blocks.Select(block => block.Groups[1].Value));
    }

    private static string OnFreePorts(string script)
    {
        foreach (var port in new[] { "1883", "8883", "8080" })
            script = Regex.Replace(script, $@"\b{port}\b", $"{Ports.Next()}");
        return script;
    }
}

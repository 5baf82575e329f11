using System.Text.Json.Nodes;
using CavController.Tests.Support;

namespace CavController.Tests.Recording;

[MostlyWaits]
public sealed class IncidentTests : IDisposable
{
    private readonly Site site = new();

    private string Incident => site.Folder["incident"];

    private string Messages => Path.Combine(Incident, "messages.jsonl");

    public void Dispose() => site.Dispose();

    [Fact]
    public async Task Across_a_kill_all_that_was_heard_and_sent_is_there_and_plays_again_unless_it_is_changed()
    {
        var (controller, probe) = await site.StartAsync();
        await probe.AskAsync("<b>broken", "entry", "{\"trip\":\n\"\\ud800", "reject");
        await probe.AskAsync("pretty", "entry", " {\n \"trip\": \"t\"\n}\n", "reject");
        await probe.AskAsync("large", "entry", $"{{\"trip\": \"t\"}}{new string(' ', 20_000)}", "reject", "too-large");
        await probe.SendAsync("vehicles/kept/entry", Probe.Entry("2"), retain: true);
        var grant = await probe.AskAsync("stalled", "entry", Probe.Entry("1"), "grant");
        await probe.StatusAsync(status => status["blocked"]?.AsArray().Count > 0);
        await probe.AskAsync("waiting", "entry", Probe.Entry("2"), "advice", "blocked");
        var beforeKill = probe
            .Heard.Where(message => message.Topic.Contains("/vehicles/", StringComparison.Ordinal))
            .ToList();
        await Task.Delay(2500, TestContext.Current.CancellationToken);
        controller.Kill();
        var next = site.Controller();
        await next.LoggedAsync("Online");
        Assert.Equal(0, (await Run.OfAsync(["clear", "stalled", .. site.Address])).Status);
        await next.SignalAsync("TERM");
        await next.ExitAsync();

        Assert.Equal(0, (await WriteAsync()).Status);

        var lines = File.ReadAllLines(Messages).Select(line => JsonNode.Parse(line)!).ToList();
        Assert.Empty(beforeKill.Select(message => message.Topic).Except(lines.Select(line => (string)line["topic"]!)));
        Assert.Contains(lines, line =>
            JsonNode.DeepEquals(line["payload"], grant) && (string?)line["direction"] == "sent"
        );
        Assert.Equal(lines.Select(line => (long)line["at"]!).Order(), lines.Select(line => (long)line["at"]!));
        var report = File.ReadAllText(Path.Combine(Incident, "report.html"));
        Assert.All(
            [
                "gives the same commands",
                "is overdue on movement",
                "because an overdue vehicle is in its way",
                "ordered clear",
                "it was killed",
                "&lt;b&gt;broken",
            ],
            part => Assert.Contains(part, report, StringComparison.Ordinal)
        );
        Assert.Equal(0, (await CheckAsync()).Status);

        var whole = File.ReadAllText(Messages);
        File.WriteAllText(
            Messages,
            whole.Replace($"{grant["entryTime"]}", $"{(long)grant["entryTime"]! + 1}", StringComparison.Ordinal)
        );
        Assert.Matches("^1 Step .* differs. It sent .*stalled", Outcome(await CheckAsync()));
        File.WriteAllLines(
            Messages,
            whole.Split('\n').Where(line => !line.Contains("waiting/entry", StringComparison.Ordinal))
        );
        Assert.Matches("^1 Step .* now sends nothing", Outcome(await CheckAsync()));
        File.WriteAllText(Messages, whole + "{\n");
        Assert.Matches(@"^2 .*messages.jsonl:\d+: this line cannot be read", Outcome(await CheckAsync()));
    }

    [Fact]
    public async Task The_last_seconds_of_a_running_controller_with_lamps_play_again_by_themselves()
    {
        var (_, probe) = await site.WithSignals().StartAsync();
        site.Folder.Write("east-stop", "");
        site.StartCabinet();
        await Eventually.TrueAsync(
            () => probe.On("signals/state").Count(state => (string?)state["groups"]!["east"] == "green") > 3,
            () => "a green"
        );

        Assert.Equal(0, (await WriteAsync("--last", "2")).Status);

        var times = File.ReadAllLines(Messages).Select(line => (long)JsonNode.Parse(line)!["at"]!).ToList();
        Assert.InRange(times[^1] - times[0], 1, 3000);
        Assert.Matches("^0 The commands are the same, over .* steps with [1-9]", Outcome(await CheckAsync()));
        Assert.Matches("^2 Nothing is recorded of that time", Outcome(await WriteAsync("--until", "2020-01-01 10:00")));
        Assert.Equal(0, (await CheckAsync()).Status);
    }

    [Fact]
    public async Task With_the_recorder_off_nothing_is_recorded()
    {
        var (controller, probe) = await site.StartAsync("--recorder", "off");
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "advice");
        await controller.SignalAsync("TERM");
        await controller.ExitAsync();

        Assert.False(Directory.Exists(site.Folder["state/recordings"]));
        Assert.Matches("^2 .*there is no recording", Outcome(await WriteAsync()));
    }

    private static string Outcome(Run run) => $"{run.Status} {run.Out}{run.Error}";

    private Task<Run> WriteAsync(params string[] flags) =>
        Run.OfAsync([
            "incident",
            "--state",
            site.Folder["state"],
            "--intersection",
            site.IntersectionFile,
            "--out",
            Incident,
            .. flags,
        ]);

    private Task<Run> CheckAsync() => Run.OfAsync("incident", "--check", Incident);
}

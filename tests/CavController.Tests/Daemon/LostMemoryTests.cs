using System.Text.Json.Nodes;
using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

/// <summary>The real program, when its journal goes while a vehicle is stalled in the zone.</summary>
[MostlyWaits]
public sealed class LostMemoryTests : IDisposable
{
    private readonly Site site = new();

    public void Dispose() => site.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_state_directory_that_is_deleted_means_a_pause(bool reloads)
    {
        var (controller, probe) = await StallAsync();

        Directory.Delete(site.Folder["state"], recursive: true);
        if (reloads)
        {
            await controller.SignalAsync("HUP");
            await controller.LoggedAsync("The new settings are in force");
        }

        await probe.StatusAsync(IsPaused);
        Assert.NotNull((string?)(await probe.AskAsync("cross", "entry", Probe.Entry("2"), "advice"))["reason"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_empty_state_directory_after_a_predecessor_means_a_pause(bool stoppedCleanly)
    {
        var (controller, probe) = await site.StartAsync();
        await controller.SignalAsync(stoppedCleanly ? "TERM" : "KILL");
        await probe.StatusAsync(status => (string?)status["state"] == "offline");

        site.Controller("empty");

        await probe.StatusAsync(IsPaused);
        await probe.AskAsync("cross", "entry", Probe.Entry("2"), "advice", "paused");
    }

    [Theory]
    [InlineData("*.db")]
    [InlineData("*.db*")]
    public async Task A_journal_that_is_overwritten_is_set_aside_and_what_is_known_is_kept(string files)
    {
        var (controller, probe) = await StallAsync();

        foreach (
            var file in Directory
                .GetFiles(site.Folder["state"], files)
                .Where(file => !file.EndsWith("-shm", StringComparison.Ordinal))
        )
        {
            await File.WriteAllBytesAsync(
                file,
                [.. Enumerable.Repeat((byte)'x', (int)new FileInfo(file).Length)],
                TestContext.Current.CancellationToken
            );
        }

        await probe.StatusAsync(status => IsPaused(status) && (bool?)status["journalFailing"] == false);
        Assert.Contains("damaged", (string?)probe.On("status").Last()["detail"], StringComparison.Ordinal);
        Assert.Contains(Directory.GetFiles(site.Folder["state"]), file =>
            file.Contains(".damaged-", StringComparison.Ordinal)
        );

        await Child.RunAsync(Child.Program, ["resume", .. site.Address]);
        await probe.AskAsync("opposite", "entry", Probe.Entry("3"), "grant");
        controller.Kill();
        await site.Controller().LoggedAsync("Online");
        await probe.AskAsync("cross", "entry", Probe.Entry("2"), "advice", "blocked");
    }

    private static bool IsPaused(JsonNode status) => (bool?)status["paused"] == true;

    private async Task<(Child Controller, Probe Probe)> StallAsync()
    {
        var (controller, probe) = await site.StartAsync();
        await probe.AskAsync("stalled", "entry", Probe.Entry("1"), "grant");
        await probe.StatusAsync(status => status["blocked"]?.AsArray().Count > 0);
        return (controller, probe);
    }
}

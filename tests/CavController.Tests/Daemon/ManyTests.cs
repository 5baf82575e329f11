using CavController.Daemon.Storage;
using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

[MostlyWaits]
public class ManyTests
{
    [Fact]
    public async Task A_directory_is_served_and_one_that_stands_down_takes_no_other_with_it()
    {
        using var site = new Site(confirmExit: false);
        var (first, probe) = await site.StartAsync();
        var city = site.Controller("city-state", site.City(20));
        await city.LoggedAsync("stands down");

        var granted = () =>
            probe
                .Heard.Where(m => m.Payload.Contains("\"grant\"", StringComparison.Ordinal))
                .DistinctBy(m => m.Topic)
                .Count();
        await Eventually.TrueAsync(
            () => granted() == 20,
            () => city.Error,
            () =>
                Task.WhenAll(
                    Enumerable
                        .Range(0, 20)
                        .Select(i => probe.PublishAsync($"cav/v1/site-{i}/vehicles/a/entry", Probe.Entry("1")))
                )
        );
        Assert.False(city.HasExited || first.HasExited);
    }

    [Fact]
    public async Task In_a_team_a_grant_outlasts_a_crash_and_a_reload_and_a_lost_broker()
    {
        using var site = new Site();
        var city = site.City(20);
        var (controller, probe) = await site.StartAsync(city);
        await controller.LoggedAsync("site-19: Online");

        // Within this time every journal begins to follow its team's log.
        await Task.Delay(TimeSpan.FromMilliseconds(TeamLog.JoinedWithin), TestContext.Current.CancellationToken);
        var entry = Probe.Entry("1");
        var grant = await probe.AskAsync("a", "entry", entry, "grant");
        controller.Kill();
        controller = site.Controller(arguments: city);
        await controller.LoggedAsync("four-way: Online");
        await controller.SignalAsync("HUP");
        await controller.LoggedAsync("four-way: Every grant is known");
        await site.RestartMosquittoAsync();
        await Eventually.TrueAsync(() => controller.Error.Split("four-way: Online").Length > 3, () => controller.Error);
        await controller.SignalAsync("TERM");

        Assert.Equal(0, await controller.ExitAsync());
        Assert.DoesNotContain("damaged", controller.Error, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFiles(site.Folder[$"state/{LogFolder.Name}"]));
        var export = JournalExport.Read(site.Folder["state"], Samples.FourWay);
        Assert.Equal([(long)grant["entryTime"]!], export.Schedule.Entries);
    }

    [Theory]
    [InlineData("--intersection", "empty", "holds no .json file")]
    [InlineData("--etcd", "http://127.0.0.1:1", "need one broker outside")]
    [InlineData("--etcd", "127.0.0.1:1", "is not like http://host:2379")]
    public async Task Settings_that_cannot_work_are_refused(string flag, string value, string fault)
    {
        using var folder = new TempFolder();

        var run = await Run.OfAsync("check", flag, value == "empty" ? folder.Path : value);

        Assert.Equal(2, run.Status);
        Assert.Contains(fault, run.Error, StringComparison.Ordinal);
    }
}

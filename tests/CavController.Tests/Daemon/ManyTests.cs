using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

[FullRunOnly]
public class ManyTests
{
    [Fact]
    public async Task A_directory_is_served_and_one_that_stands_down_takes_no_other_with_it()
    {
        using var site = new Site(confirmExit: false);
        var (first, probe) = await site.StartAsync();
        Directory.CreateDirectory(site.Folder["city"]);
        site.Folder.Write("city/.leftover.json", "{");
        foreach (var i in Enumerable.Range(0, 20))
        {
            site.Folder.Write(
                $"city/{i}.json",
                File.ReadAllText(site.IntersectionFile).Replace("four-way", $"site-{i}", StringComparison.Ordinal)
            );
        }

        var city = site.Controller("city-state", ["--intersection", site.Folder["city"]]);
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

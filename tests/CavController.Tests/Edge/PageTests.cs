using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Edge;

/// <summary>The page in Chromium.</summary>
[MostlyWaits]
public sealed class PageTests : IDisposable
{
    private readonly Site site = new();

    public void Dispose() => site.Dispose();

    [Fact]
    public async Task On_a_phone_a_stall_is_one_alarm_whose_command_clears_it_and_whose_link_tells_the_story()
    {
        const string Hostile = "-<img src=x onerror=alert(1)>'$(id)";
        var (controller, probe) = await site.StartAsync(Health.AnyPort);
        var url = await Health.UrlAsync(controller);
        await using var tab = await Chromium.OpenAsync(url, Chromium.PhoneWidth);
        await tab.SeesAsync("#connection:text('Live')");

        await probe.AskAsync(Hostile, "entry", Probe.Entry("1"), "grant");
        const string Place = "document.querySelector('#map .vehicle')?.parentNode.getAttribute('transform')";
        var first = await (await tab.Page.WaitForFunctionAsync($"() => {Place}")).JsonValueAsync<string>();
        await tab.Page.WaitForFunctionAsync($"first => {Place} !== first", first);
        var alarm = await tab.SeesAsync("#alerts li:has-text('Lane'):has(a)");
        await tab.SeesAsync("#events li:has-text('is overdue'):has-text('It still stands')");
        await tab.PictureAsync("stall");

        Assert.Matches(
            $"\"{Regex.Escape(Hostile)}\" is overdue\\s+Lane \"north\". It blocks movements \"1\", \"2\", \"4\". Since",
            alarm
        );
        Assert.Equal(
            (1, 0, 1, 3),
            (
                await tab.CountAsync("#alerts li"),
                await tab.CountAsync("img"),
                await tab.CountAsync(".slot.trouble"),
                await tab.CountAsync(".way.trouble")
            )
        );
        Assert.Equal(Chromium.PhoneWidth, await tab.Page.EvaluateAsync<int>("document.documentElement.scrollWidth"));

        var command = await tab.SeesAsync("#alerts code");
        await Child.RunAsync("bash", "-c", $"PATH={AppContext.BaseDirectory}:$PATH; {command}");
        await tab.SeesAsync("#events li:has-text('is overdue'):has-text('It lasted')");
        Assert.Equal("0", await tab.SeesAsync("#crossed"));

        await tab.Page.Locator("#events li:has-text('is overdue') a").ClickAsync();
        await tab.SeesAsync("tr.commanded:has-text('Grant: enter at')");
        await tab.SeesAsync("tr.believed:has-text('may still be in the zone')");
        await tab.PictureAsync("stall-incident");
        Assert.Equal((1, 0), (await tab.CountAsync("svg rect.overdue") > 0 ? 1 : 0, await tab.CountAsync("img")));
        Assert.Empty(tab.Errors);
        Assert.All(tab.Requests.ToArray(), request => Assert.StartsWith(url, request, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_lost_controller_leaves_all_dimmed_with_its_age_and_its_history_outlasts_the_restart()
    {
        string[] address = ["--http", $"http://127.0.0.1:{Ports.Next()}"];
        var (controller, probe) = await site.StartAsync(address);
        await using var tab = await Chromium.OpenAsync(await Health.UrlAsync(controller));
        var slot = (long)(await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant"))["entryTime"]!;
        await Eventually.TrueAsync(() => Probe.Now > slot + 1600, () => "its slot");
        await probe.AskAsync(
            "a",
            "exit",
            new
            {
                trip = "t",
                seq = 2,
                time = Probe.Now,
                enteredAt = slot + 1500,
            },
            "done"
        );
        await tab.SeesAsync("#timekeepers .trouble:has-text('+1.50 s')");
        Assert.Equal(0, (await Run.OfAsync(["close", "3", .. site.Address])).Status);
        var closure = await tab.SeesAsync("#alerts li:has-text('is closed') p");
        await Eventually.TrueAsync(
            () =>
                File.ReadAllText(site.Folder["state/history/four-way.jsonl"])
                    .Contains("closed/3", StringComparison.Ordinal),
            () => "the order in the history"
        );

        controller.Kill();
        Assert.Matches(@"as of .*, \d+ s ago", await tab.SeesAsync("#stale"));
        Assert.Equal(
            "grayscale(1)",
            await tab.Page.Locator("#alerts").EvaluateAsync<string>("list => getComputedStyle(list).filter")
        );
        await tab.PictureAsync("lost");

        site.Controller(arguments: address);
        await tab.SeesAsync("#events li:has-text('was killed')");
        Assert.Matches("^Lane \"south\". Since .*, by \"operator\"", closure);
        Assert.Equal(closure.Split('(')[0], (await tab.SeesAsync("#alerts li:has-text('is closed') p")).Split('(')[0]);
        await tab.SeesAsync("#events li:has-text('1.500 s late')");
        Assert.Equal("1", await tab.SeesAsync("#lanes tr:has-text('north') td:first-of-type b"));
        Assert.Empty(tab.Errors);
    }

    [Fact]
    public async Task Lamps_show_by_shape_and_word_and_a_silent_cabinet_is_unknown_and_not_hidden_by_a_pause()
    {
        var (controller, _) = await site.WithSignals().StartAsync(Health.AnyPort);
        await using var tab = await Chromium.OpenAsync(await Health.UrlAsync(controller));
        site.Folder.Write("east-stop", "");
        var cabinet = site.StartCabinet();
        await tab.SeesAsync("#groups .green:has-text('east'):has-text('green')");
        site.Folder.Write("button", "");
        await tab.SeesAsync("#groups .red:has-text('walk'):has-text('red, called')");

        var outlines = await tab.Page.EvaluateAsync<string[]>(
            "[...document.querySelectorAll('#groups path')].map(one => one.getAttribute('d'))"
        );
        Assert.InRange(outlines.Distinct().Count(), 2, 3);
        Assert.Equal(["north", "east", "walk"], await tab.Page.Locator("#groups span").AllInnerTextsAsync());
        Assert.Equal(4, await tab.CountAsync("#map .lamp"));
        Assert.NotEqual(0, await tab.CountAsync("#map .person"));

        Assert.Equal(0, (await Run.OfAsync(["pause", .. site.Address])).Status);
        cabinet.Kill();
        await tab.SeesAsync("#alerts li:has-text('The cabinet is silent')");
        await tab.SeesAsync(
            "#alerts li:has-text('It is paused'):has-text('by \"operator') code:has-text('cav-controller resume')"
        );
        await tab.SeesAsync("#waiting:text('–')");
        await tab.PictureAsync("silent-cabinet");

        Assert.Equal(
            (2, 0, 3),
            (
                await tab.CountAsync("#alerts li"),
                await tab.CountAsync("#map .person"),
                await tab.CountAsync("#groups li.unknown")
            )
        );
        Assert.Equal(0, await tab.CountAsync("#events li:has-text('Detector')"));
        await Health.SaysAsync(controller, "cabinet is silent");
        Assert.Contains(
            "cabinet is at fault too",
            (await Run.OfAsync(["status", .. site.Address])).Out,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Among_forty_the_one_in_trouble_is_two_keys_away_and_each_has_an_address()
    {
        var city = site.City(38);
        site.Folder.Write("city/odd.json", Samples.Linked(File.ReadAllText(site.IntersectionFile), "<b>odd&?", ""));
        var (controller, _) = await site.StartAsync([.. Health.AnyPort, .. city]);
        var url = await Health.UrlAsync(controller);
        await using var tab = await Chromium.OpenAsync(url);
        await tab.SeesAsync("#tally:text('none of 40')");
        string[] closing = ["close", "3", "--intersection", site.Folder["city/31.json"], .. site.Address[2..]];
        Assert.Equal(0, (await Run.OfAsync(closing)).Status);
        await tab.SeesAsync("#list li:first-child:has-text('site-31'):has-text('is closed')");
        await tab.PictureAsync("forty");

        await tab.Page.Keyboard.PressAsync("Tab");
        await tab.Page.Keyboard.PressAsync("Tab");
        await tab.Page.Keyboard.PressAsync("Enter");
        await tab.SeesAsync("#alerts li:has-text('is closed')");
        Assert.Equal(url + "?intersection=site-31", tab.Page.Url);

        await tab.Page.GoBackAsync();
        await tab.Page.Locator("#search").FillAsync("ODD");
        await tab.SeesAsync("#tally:has-text('1 found')");
        await tab.Page.Keyboard.PressAsync("Enter");
        await tab.SeesAsync("#name:text('<b>odd&?')");
        await tab.SeesAsync("#all:has-text('1 of 40 in trouble')");
        Assert.Equal(0, await tab.CountAsync("#alerts li"));
        Assert.Empty(tab.Errors);
    }
}

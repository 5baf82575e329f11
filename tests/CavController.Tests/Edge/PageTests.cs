using System.Net;
using System.Text.RegularExpressions;
using CavController.Tests.Support;
using Microsoft.Playwright;

namespace CavController.Tests.Edge;

[MostlyWaits]
public sealed class PageTests : IDisposable
{
    private readonly HttpClient http = new(new HttpClientHandler { UseProxy = false });
    private readonly Site site = new();

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public void Dispose()
    {
        http.Dispose();
        site.Dispose();
    }

    [Fact]
    public async Task Health_follows_the_broker_and_the_metrics_follow_the_traffic()
    {
        var controller = site.Controller(arguments: Health.AnyPort);
        var url = await Health.UrlAsync(controller);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await http.GetAsync(url + "healthz", Cancel)).StatusCode);
        await site.RestartMosquittoAsync();
        var probe = await site.ProbeAsync();
        await probe.AskAsync("bad", "entry", "{", "reject");
        await probe.AskAsync("stalled", "entry", Probe.Entry("1"), "grant");
        await probe.StatusAsync(status => status["blocked"]?.AsArray().Count > 0);
        await probe.AskAsync("waiting", "entry", Probe.Entry("2"), "advice");

        // Queues are up to a second old.
        var metrics = "";
        await Eventually.TrueAsync(
            () => Regex.IsMatch(metrics, "cav_queue_vehicles{.*lane=\"east\"} 1"),
            () => metrics,
            async () => metrics = await http.GetStringAsync(url + "metrics", Cancel)
        );

        Assert.Equal("ok\n", await http.GetStringAsync(url + "healthz", Cancel));
        Assert.All(
            [
                "cav_answer_latency_seconds_count{.*} [1-9]",
                "cav_solve_duration_seconds_count{.*} [1-9]",
                "cav_plans_total{.*proven=\"true\"} [1-9]",
                "cav_delay_seconds_count{.*} 1",
                "cav_rejects_total{.*reason=\"malformed\"} [1-9]",
                "cav_blocked_movements{.*intersection=\"four-way\"} 3",
                "cav_holdups{.*intersection=\"four-way\"} 1",
                "cav_holdup_duration_seconds{.*vehicle=\"stalled\".*} [0-9]",
            ],
            line => Assert.Matches(line, metrics)
        );
        var alerts = await File.ReadAllTextAsync(Samples.PathOf("config/alerts.yml"), Cancel);
        var alertedOn = Regex.Matches(alerts, "cav_[a-z_]+").Select(name => name.Value).Except(["cav_doubts_total"]);
        Assert.All(alertedOn, name => Assert.Contains($"\n{name}{{", metrics, StringComparison.Ordinal));
        Assert.Equal(HttpStatusCode.MethodNotAllowed, (await http.PostAsync(url, null, Cancel)).StatusCode);
    }

    [Fact]
    public async Task Each_alert_rule_is_quiet_while_all_is_well_and_fires_at_its_fault() =>
        Assert.Contains(
            "SUCCESS",
            await Child.RunAsync("promtool", "test", "rules", Samples.PathOf("tests/data/alerts-test.yml")),
            StringComparison.Ordinal
        );

    [Fact]
    public async Task A_port_that_was_asked_for_and_is_taken_is_a_failure()
    {
        var url = await Health.UrlAsync(site.Controller(arguments: Health.AnyPort));

        Assert.Equal(1, await site.Controller("other", ["--http", url]).ExitAsync());
    }

    [Fact]
    public async Task In_Chromium_on_a_phone_vehicles_move_ids_stay_text_and_a_lost_controller_is_noticed()
    {
        const string Hostile = "<img src=x onerror=alert(1)>";
        var other = site.Folder.Write(
            "other.json",
            Samples.Linked(File.ReadAllText(site.IntersectionFile), "<b>other", "")
        );
        var (controller, probe) = await site.StartAsync([.. Health.AnyPort, "--intersection", other]);
        var url = await Health.UrlAsync(controller);
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await LaunchAsync(playwright);
        var page = await browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = 375, Height = 740 },
            }
        );
        List<string> errors = [],
            requests = [];
        page.PageError += (_, error) => errors.Add(error);
        page.Request += (_, request) => requests.Add(request.Url);
        await page.GotoAsync(url);
        await page.Locator("#connection:text('Live')").WaitForAsync();

        var grant = await probe.AskAsync(Hostile, "entry", Probe.Entry("1"), "grant");
        const string Place = "document.querySelector('#map .vehicle')?.parentNode.getAttribute('transform')";
        var first = await (await page.WaitForFunctionAsync($"() => {Place}")).JsonValueAsync<string>();
        await page.WaitForFunctionAsync($"first => {Place} !== first", first);
        await page.Locator("#alerts li").First.WaitForAsync();

        Assert.StartsWith(
            $"Vehicle {Hostile} is overdue",
            await page.Locator("#alerts").InnerTextAsync(),
            StringComparison.Ordinal
        );
        Assert.Contains(
            $"Vehicle {Hostile} holds up lane north",
            await page.Locator("#alerts").InnerTextAsync(),
            StringComparison.Ordinal
        );
        Assert.Equal(
            (0, 1, 3),
            (
                await page.Locator("img").CountAsync(),
                await page.Locator(".slot.trouble").CountAsync(),
                await page.Locator(".way.trouble").CountAsync()
            )
        );
        await page.Locator($"#events li:has-text('{Hostile}'):has-text('is overdue')").WaitForAsync();
        await page.Locator("#lanes tr:has-text('north') td:first-of-type b:text('1')").WaitForAsync();
        var slot = (long)grant["entryTime"]!;
        var exit = new
        {
            trip = "t",
            seq = 2,
            time = Probe.Now,
            enteredAt = slot + 1500,
        };
        await page.Locator("#list .trouble:has-text('four-way')").WaitForAsync();
        await probe.AskAsync(Hostile, "exit", exit, "done");
        await page.Locator($"#timekeepers .trouble:has-text('{Hostile}'):has-text('+1.50 s')").WaitForAsync();
        Assert.Matches("cav_off_slot_total{.*four-way.*} 1", await http.GetStringAsync(url + "metrics", Cancel));
        Assert.Equal(375, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
        await page.Locator("#list button:has-text('other')").ClickAsync();
        await page.WaitForFunctionAsync("() => document.title.startsWith('<b>other')");
        Assert.Equal(["four-way", "<b>other"], await page.Locator("#list span").AllInnerTextsAsync());
        controller.Kill();
        await page.Locator("#connection:text('Lost the controller')").WaitForAsync();
        Assert.Empty(errors);
        Assert.All(requests.ToArray(), request => Assert.StartsWith(url, request, StringComparison.Ordinal));
    }

    [Fact]
    public async Task In_Chromium_the_lamps_the_calls_and_the_people_show()
    {
        var (controller, _) = await site.WithSignals().StartAsync(Health.AnyPort);
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await LaunchAsync(playwright);
        var page = await browser.NewPageAsync();
        await page.GotoAsync(await Health.UrlAsync(controller));
        await page.Locator("#alerts li:has-text('cabinet')").WaitForAsync();

        site.Folder.Write("east-stop", "");
        site.StartCabinet();
        await page.Locator("#groups .green:has-text('east')").WaitForAsync();
        site.Folder.Write("button", "");
        await page.Locator("#groups .red:has-text('walk'):has-text('called')").WaitForAsync();

        Assert.Equal(["north", "east", "walk"], await page.Locator("#groups span").AllInnerTextsAsync());
        Assert.Equal(4, await page.Locator("#map .lamp").CountAsync());
        Assert.NotEqual(0, await page.Locator("#map .person").CountAsync());
    }

    private static Task<IBrowser> LaunchAsync(IPlaywright playwright)
    {
        var chromium = Environment
            .GetEnvironmentVariable("PATH")!
            .Split(':')
            .Select(folder => Path.Combine(folder, "chromium"))
            .First(File.Exists);
        return playwright.Chromium.LaunchAsync(new() { ExecutablePath = chromium });
    }
}

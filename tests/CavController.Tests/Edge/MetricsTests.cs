using System.Net;
using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Edge;

[MostlyWaits]
public sealed class MetricsTests : IDisposable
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
}

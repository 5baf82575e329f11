using System.Globalization;
using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Edge;

[MostlyWaits]
public class SystemdTests
{
    [Fact]
    public async Task It_is_ready_only_once_it_is_connected_and_its_log_lines_fit_the_journal()
    {
        using var site = new Site();
        using var systemd = new NotifySocket(site.Folder["notify"]);
        var controller = site.Controller(environment: new(systemd.Environment) { ["JOURNAL_STREAM"] = "1:1" });
        await systemd.HeardAsync("WATCHDOG=1", times: 3);
        Assert.Equal(0, systemd.Count("READY=1"));

        await site.RestartMosquittoAsync();
        await systemd.HeardAsync("READY=1");
        await controller.SignalAsync("TERM");

        await systemd.HeardAsync("STOPPING=1");
        Assert.Matches("^(<[46]>.*\n)+$", controller.Error);
    }

    [Fact]
    public async Task The_watchdog_is_fed_by_turns_of_the_loop_and_not_by_time()
    {
        using var site = new Site();
        using var systemd = new NotifySocket(site.Folder["notify"]);
        await site.RestartMosquittoAsync();

        // It turns once a second, which is five feeds of a timer.
        site.Controller(arguments: ["--window", "1"], environment: systemd.Environment);
        await systemd.HeardAsync("READY=1");
        var before = systemd.Count("WATCHDOG=1");
        await Task.Delay(4000, TestContext.Current.CancellationToken);

        Assert.InRange(systemd.Count("WATCHDOG=1") - before, 0, 10);
    }

    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task A_reload_refuses_bad_settings_takes_good_ones_and_drops_no_grant(BrokerKind broker)
    {
        using var site = new Site(broker);
        var file = await File.ReadAllTextAsync(Samples.FourWayFile, TestContext.Current.CancellationToken);
        site.Folder.Write("small.json", file);
        var (controller, probe) = await site.StartAsync();
        var entry = new
        {
            trip = "t",
            seq = 1,
            time = Probe.Now,
            movement = "1",
            distance = 50,
            speed = 0,
        };
        var grant = await probe.AskAsync("a", "entry", entry, "grant");

        site.Folder.Write("small.json", file.Replace("headway", "hedway", StringComparison.Ordinal));
        await controller.SignalAsync("HUP");
        await controller.LoggedAsync("Did you mean \"headway\"");
        site.Folder.Write("small.json", file.Replace("0.5", "0.7", StringComparison.Ordinal));
        await controller.SignalAsync("HUP");
        await Eventually.TrueAsync(() => (double?)probe.On("map").Last()["headway"] == 0.7, () => controller.Error);

        Assert.Equal(
            (long)grant["entryTime"]!,
            (long)(await probe.AskAsync("a", "entry", entry, "grant"))["entryTime"]!
        );
        Assert.All(probe.On("status"), status => Assert.Equal("online", (string?)status["state"]));
    }

    [Fact]
    public async Task The_unit_is_hardened()
    {
        var report = await Child.RunAsync(
            "systemd-analyze",
            "security",
            "--offline=true",
            Samples.PathOf("systemd/cav-controller.service")
        );

        Assert.InRange(
            double.Parse(
                Regex.Match(report, @"exposure level.*: ([\d.]+)").Groups[1].Value,
                CultureInfo.InvariantCulture
            ),
            0.1,
            2.0
        );
    }
}

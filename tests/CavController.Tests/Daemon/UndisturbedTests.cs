using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

/// <summary>No reload, command or second instance takes down an intersection that works, or stops it without need.</summary>
[MostlyWaits]
public class UndisturbedTests
{
    private const string NoGap = "no new safe gap is kept";

    [Theory]
    [InlineData("a locked journal", "Another controller is serving intersection \"other\"")]
    [InlineData("a broker that is not there", "No connection to")]
    public async Task A_reload_that_could_not_work_is_refused(string change, string cause)
    {
        using var site = new Site();
        await site.RestartMosquittoAsync();
        var other = site.Folder.Write(
            "other.json",
            Samples.Linked(File.ReadAllText(site.IntersectionFile), "other", "")
        );
        await Start(
                site,
                "--intersection",
                other,
                "--broker",
                $"mqtt://127.0.0.1:{site.Port}",
                "--state",
                site.Folder["state"]
            )
            .LoggedAsync("Online");
        var controller = Start(site, "--config", WriteSettings(site, site.Port, "small.json"));
        await controller.LoggedAsync("Online");

        _ =
            change == "a locked journal"
                ? WriteSettings(site, site.Port, "small.json", "other.json")
                : WriteSettings(site, Ports.Next(), "small.json");
        await controller.SignalAsync("HUP");

        await controller.LoggedAsync(cause);
        await (await site.ProbeAsync()).AskAsync("a", "entry", Probe.Entry("1"), "grant");
        Assert.Contains("It is refused", controller.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Commands_with_the_controllers_own_settings_do_not_throw_it_off_the_broker()
    {
        using var site = new Site();
        await site.RestartMosquittoAsync(
            $"listener {site.Port} 127.0.0.1\nallow_anonymous true\nuse_username_as_clientid true\n"
        );
        var settings = site.Folder.Write(
            "settings.json",
            $$"""{"CavController": {"Intersections": ["small.json"], "State": "state", "Http": "http://127.0.0.1:{{Ports.Next()}}", "Broker": {"Url": "mqtt://127.0.0.1:{{site.Port}}", "Username": "box"} } }"""
        );
        var controller = site.Keep(new Child(Child.Program, ["run", "--config", settings]));
        await Health.SaysAsync(controller, "^ok");

        var status = await Run.OfAsync("status", "--config", settings);
        var pause = await Run.OfAsync("pause", "--config", settings);

        Assert.StartsWith("four-way is online", status.Out, StringComparison.Ordinal);
        Assert.Contains("the controller's own identity", pause.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("is lost", controller.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task One_that_stands_down_under_systemd_ends_with_a_status_that_the_unit_does_not_restart()
    {
        using var site = new Site();
        using var systemd = new NotifySocket(site.Folder["notify"]);
        await site.StartAsync();

        var status = await site.Controller("second", environment: systemd.Environment).ExitAsync();

        Assert.Matches(
            $"(?m)^RestartPreventExitStatus=.*\\b{status}$",
            await File.ReadAllTextAsync(
                Samples.PathOf("systemd/cav-controller.service"),
                TestContext.Current.CancellationToken
            )
        );
    }

    [Theory]
    [InlineData("a reload", false)]
    [InlineData("a stop and a start", false)]
    [InlineData("a lost connection", false)]
    [InlineData("a reload of another headway", true)]
    [InlineData("a crash", true)]
    [InlineData("a stop, and a start on an older copy", true)]
    [InlineData("a broker that has forgotten", true)]
    public async Task A_safe_gap_is_kept_only_where_it_cannot_be_shown_that_none_is_needed(
        string happening,
        bool keepsGap
    )
    {
        using var site = new Site();
        var (controller, probe) = await site.StartAsync();
        await Child.RunAsync("cp", "-r", site.Folder["state"], site.Folder["copy"]);
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        var logged = controller.Error.Length;

        if (happening == "a reload of another headway")
        {
            await File.WriteAllTextAsync(
                site.IntersectionFile,
                File.ReadAllText(site.IntersectionFile).Replace("0.5", "0.7", StringComparison.Ordinal),
                TestContext.Current.CancellationToken
            );
        }

        await (
            happening switch
            {
                "a reload" or "a reload of another headway" => controller.SignalAsync("HUP"),
                "a lost connection" => site.ProbeAsync(options => options.WithClientId("cav-controller-four-way")),
                "a broker that has forgotten" => site.RestartMosquittoAsync(),
                _ => RestartAsync(),
            }
        );

        await Eventually.TrueAsync(
            () => controller.Error[logged..].Contains("safe gap", StringComparison.Ordinal),
            () => controller.Error
        );
        Assert.Equal(keepsGap, !controller.Error[logged..].Contains(NoGap, StringComparison.Ordinal));

        async Task RestartAsync()
        {
            await controller.SignalAsync(happening == "a crash" ? "KILL" : "TERM");
            await controller.ExitAsync();
            controller = site.Controller(happening.EndsWith("copy", StringComparison.Ordinal) ? "copy" : "state");
            logged = 0;
        }
    }

    [Fact]
    public async Task On_a_full_disk_it_starts_says_why_it_grants_nothing_and_serves_once_there_is_room()
    {
        using var site = new Site();
        await site.RestartMosquittoAsync();
        string[] run = [Child.Program, "run", "--state", site.Folder["state"], .. site.Address, .. Health.AnyPort];
        var environment = new Dictionary<string, string> { ["DOTNET_EnableWriteXorExecute"] = "0" };
        var controller = site.Keep(
            new Child("sh", ["-c", "trap '' XFSZ; exec prlimit --fsize=0:unlimited \"$@\"", "sh", .. run], environment)
        );
        var probe = await site.ProbeAsync();

        await Health.SaysAsync(controller, "until there is room");
        await probe.StatusAsync(status => status["fault"] is not null);
        await Child.RunAsync("prlimit", "--pid", controller.Id, "--fsize=unlimited");

        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
    }

    private static Child Start(Site site, params string[] arguments) =>
        site.Keep(new Child(Child.Program, ["run", "--http", "off", .. arguments]));

    private static string WriteSettings(Site site, int port, params string[] files) =>
        site.Folder.Write(
            "settings.json",
            System.Text.Json.JsonSerializer.Serialize(
                new
                {
                    CavController = new
                    {
                        Intersections = files,
                        State = "state",
                        Broker = new { Url = $"mqtt://127.0.0.1:{port}" },
                    },
                }
            )
        );
}

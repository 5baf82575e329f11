using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

/// <summary>The real program with a real Mosquitto, when something fails.</summary>
[MostlyWaits]
public class FailureTests
{
    [Fact]
    public async Task After_kill_9_a_grant_is_repeated_unchanged_and_an_ended_trip_stays_ended()
    {
        using var site = new Site(confirmExit: false);
        File.Copy(Samples.FourWayFile, site.IntersectionFile, overwrite: true);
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
        await probe.AskAsync("ended", "cancel", entry, "done");
        var grant = await probe.AskAsync("a", "entry", entry, "grant");
        await probe.AskAsync("a", "entry", entry, "grant");

        controller.Kill();
        await probe.StatusAsync(status => (string?)status["state"] == "offline");
        site.Controller();

        var again = await probe.AskAsync("a", "entry", entry, "grant");
        Assert.Equal(
            ((long)grant["entryTime"]!, (long)grant["revision"]!),
            ((long)again["entryTime"]!, (long)again["revision"]!)
        );
        await probe.AskAsync("ended", "entry", entry, "done");
    }

    [Fact]
    public async Task The_log_names_a_vehicle_that_floods()
    {
        using var site = new Site();
        var (controller, probe) = await site.StartAsync();

        Task FloodAsync() =>
            Task.WhenAll(
                Enumerable.Range(0, 500).Select(_ => probe.SendAsync("vehicles/loud/entry", Probe.Entry("1")))
            );

        await Eventually.TrueAsync(
            () => controller.Error.Contains("from \"loud\" (rate, ", StringComparison.Ordinal),
            () => controller.Error,
            FloodAsync
        );
    }

    [Fact]
    public async Task An_overdue_vehicle_blocks_across_a_restart_until_an_operator_clears_it()
    {
        using var site = new Site();
        var (controller, probe) = await site.StartAsync();
        await probe.AskAsync("stalled", "entry", Probe.Entry("1"), "grant");
        await Child.RunAsync(Child.Program, ["close", "3", .. site.Address]);
        await probe.StatusAsync(status => status["blocked"]?.AsArray().Count == 3);
        controller.Kill();
        await site.Controller().LoggedAsync("Online");
        await probe.AskAsync("waiting", "entry", Probe.Entry("2"), "advice", "blocked");

        var status = await Child.RunAsync(Child.Program, ["status", .. site.Address]);
        await Child.RunAsync(Child.Program, ["clear", "stalled", .. site.Address]);

        Assert.Contains(
            "Closed movements: \"3\".\nBlocked movements: \"1\", \"2\", \"4\". Vehicle \"stalled\"",
            status,
            StringComparison.Ordinal
        );
        await probe.AskAsync("waiting", "entry", Probe.Entry("2"), "grant");
        Assert.Superset(
            new HashSet<string> { "order", "result" },
            probe.Heard.Select(m => AsyncApi.Validate(m.Topic, m.Payload)).ToHashSet()
        );
    }

    [Fact]
    public async Task It_waits_for_a_broker_and_after_a_broker_restart_status_and_map_return()
    {
        using var site = new Site();
        await site.Controller().LoggedAsync("Trying again");
        await site.RestartMosquittoAsync();
        await (await site.ProbeAsync()).OnlineAsync();

        await site.RestartMosquittoAsync();

        var probe = await site.ProbeAsync();
        await probe.OnlineAsync();
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        Assert.NotEmpty(probe.On("map"));
    }

    [Fact]
    public async Task A_damaged_journal_is_set_aside_and_it_starts_paused_until_an_operator_resumes()
    {
        using var site = new Site();
        var (controller, probe) = await site.StartAsync();
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        controller.Kill();
        await File.WriteAllBytesAsync(site.Folder["state/four-way.db"], [], TestContext.Current.CancellationToken);

        await site.Controller().LoggedAsync("set aside");

        await probe.AskAsync("b", "entry", Probe.Entry("2"), "advice", "paused");
        await Child.RunAsync(Child.Program, ["resume", .. site.Address]);
        await probe.AskAsync("b", "entry", Probe.Entry("2"), "grant");
    }

    [Fact]
    public async Task While_the_disk_takes_no_more_nothing_is_granted_and_it_says_so()
    {
        using var site = new Site();
        var (controller, probe) = await site.StartAsync();
        var entry = Probe.Entry("1");
        await Child.RunAsync("prlimit", "--pid", controller.Id, "--fsize=0:unlimited");

        await probe.AskAsync("a", "entry", entry, "advice", "journal");
        await probe.StatusAsync(status => (bool?)status["journalFailing"] == true);
        await controller.LoggedAsync("journal cannot be written");
        Assert.DoesNotContain(probe.On("vehicles/a/command"), command => (string?)command["kind"] == "grant");

        await Child.RunAsync("prlimit", "--pid", controller.Id, "--fsize=unlimited:unlimited");
        await probe.AskAsync("a", "entry", entry, "grant");
    }

    [Theory]
    [InlineData("state", false)]
    [InlineData("other", false)]
    [InlineData("other", true)]
    public async Task Of_two_controllers_the_later_one_stands_down_and_says_so(string state, bool brokerRestarts)
    {
        using var site = new Site(confirmExit: false);
        var (first, _) = await site.StartAsync();
        if (brokerRestarts)
        {
            // The first is frozen meanwhile, so the second finds a broker that knows nothing of it.
            await first.SignalAsync("STOP");
            await site.RestartMosquittoAsync();
        }

        var second = site.Controller(state);
        if (brokerRestarts)
        {
            await second.LoggedAsync("Online");
            await first.SignalAsync("CONT");
        }

        Assert.Equal(1, await second.ExitAsync());
        Assert.Contains("stands down", second.Error, StringComparison.Ordinal);
        var probe = await site.ProbeAsync();
        await probe.OnlineAsync();
        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        Assert.False(first.HasExited);
    }
}

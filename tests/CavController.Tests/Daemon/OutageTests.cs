using System.Text.RegularExpressions;
using CavController.Adapters.Cav;
using CavController.Core.Control;
using CavController.Daemon.Storage;
using CavController.Protocol;
using CavController.Tests.Support;
using Microsoft.Data.Sqlite;

namespace CavController.Tests.Daemon;

/// <summary>A fault stays at its intersection, and an outage leaves an operator little to do.</summary>
[MostlyWaits]
public sealed class OutageTests : IDisposable
{
    private readonly Site site = new();

    public void Dispose() => site.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(1500)]
    public async Task An_exit_that_was_sent_while_the_daemon_was_down_frees_the_zone(int otherMessages)
    {
        var (controller, probe) = await site.StartAsync();
        await probe.AskAsync("gone", "entry", Probe.Entry("1"), "grant");
        await probe.SendAsync(
            "vehicles/gone/entry",
            new
            {
                trip = "t",
                seq = 2,
                time = Probe.Now,
                movement = "1",
                distance = -1,
                speed = 0,
            }
        );
        await probe.StatusAsync(status => status["blocked"]?.AsArray().Count > 0);
        controller.Kill();
        await probe.StatusAsync(status => (string?)status["state"] == "offline");

        await probe.SendAsync(
            "vehicles/gone/exit",
            new
            {
                trip = "t",
                seq = 3,
                time = Probe.Now,
            }
        );
        await probe.SendAsync(
            "operators/op/order",
            new
            {
                id = "1",
                action = "pause",
                time = Probe.Now,
            }
        );
        for (var i = 0; i < otherMessages; i++)
            await probe.SendAsync("operators/op/order", "more than the broker keeps");
        controller = site.Controller();

        await probe.AskAsync("across", "entry", Probe.Entry("2"), "grant");
        Assert.DoesNotContain("ordered", controller.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1000, true)]
    public void An_exit_from_hours_ago_frees_the_zone_unless_its_time_is_in_seconds(int timeUnit, bool staysBlocked)
    {
        var rig = new Rig();
        var leftAt = rig.Granted("gone", "1").EntryTime!.Value + 1000;
        rig.Pass(3 * 3_600_000);
        rig.Restart();
        rig.Run(1);
        Assert.NotEmpty(rig.Blocked());

        rig.Send("gone", new(ReportKind.Exit, "t", 9, leftAt / timeUnit));
        rig.Step();

        Assert.Equal(staysBlocked, rig.Blocked().Any());
    }

    [Theory]
    [InlineData("exit", 1000L)]
    [InlineData("cancel", null)]
    [InlineData("entry", null)]
    public void Of_what_the_broker_has_kept_only_an_exit_counts_and_as_of_its_own_time(string leaf, long? sentAt)
    {
        var adapter = new CavAdapter("four-way", Samples.FourWay.Links);
        var payload = """{"trip": "t", "seq": 2, "time": 1000, "movement": "1", "distance": 30}"""u8.ToArray();

        var input = adapter.ReadLate(new($"{Probe.Root}vehicles/car/{leaf}", payload), now: 90_000);

        Assert.Equal((sentAt is null, sentAt), (input is null, (input as Reported)?.Report.SentAt));
    }

    [Fact]
    public void A_write_that_had_to_outlast_a_power_loss_still_must_after_it_has_failed()
    {
        var changes = new Core.Control.State.ChangeLog(clock: null!);
        changes.StoreDurably();

        changes.NoteWrite(succeeded: false);
        Assert.Equal((true, false), (changes.MustOutlastPowerLoss, changes.IsUrgent));

        changes.NoteWrite(succeeded: true);
        Assert.False(changes.MustOutlastPowerLoss);
    }

    [Fact]
    public async Task A_locked_journal_stops_no_other_intersection_and_is_unhealthy_at_a_start_too()
    {
        string[] flags = [.. site.City(20), .. Health.AnyPort];
        var (controller, probe) = await site.StartAsync(flags);

        // Within this time every journal begins to follow its team's log, so a start must write to it.
        await Task.Delay(TimeSpan.FromMilliseconds(TeamLog.JoinedWithin + 1000), TestContext.Current.CancellationToken);
        controller.Kill();
        var browser = site.Keep(new SqliteConnection($"Data Source={site.Folder["state/site-0.db"]};Pooling=False"));
        browser.Open();
        new SqliteCommand("BEGIN IMMEDIATE", browser).ExecuteNonQuery();
        controller = site.Controller(arguments: flags);

        await probe.AskAsync("a", "entry", Probe.Entry("1"), "grant");
        await Health.SaysAsync(controller, "site-0.*End the program that is writing to it");
        browser.Close();
        await Health.SaysAsync(controller, "^ok");
    }

    [Fact]
    public async Task A_journal_that_no_intersection_claims_is_named()
    {
        var (controller, _) = await site.StartAsync();
        Assert.DoesNotContain("claims", controller.Error, StringComparison.Ordinal);
        controller.Kill();

        File.WriteAllText(
            site.IntersectionFile,
            File.ReadAllText(site.IntersectionFile).Replace("four-way", "market", StringComparison.Ordinal)
        );

        await site.Controller().LoggedAsync("\"four-way.db\". If one was renamed");
    }

    [Fact]
    public async Task All_blocks_are_cleared_at_once_but_only_those_of_the_list_that_was_seen()
    {
        var (_, probe) = await site.StartAsync();
        await StandInsideAsync("a", "b");
        var first = await ClearAllAsync();
        await StandInsideAsync("c");

        var second = await ClearAllAsync("--confirm", CodeIn(first));
        var third = await ClearAllAsync("--confirm", CodeIn(second));

        Assert.Equal((1, 1, 0), (first.Status, second.Status, third.Status));
        Assert.Equal((2, 3, 3), (Lines(first, "is overdue"), Lines(second, "is overdue"), Lines(third, "is cleared")));
        Assert.Contains("no longer", second.Error, StringComparison.Ordinal);
        Assert.Equal("Nothing is blocked.", (await ClearAllAsync()).Out.Trim());

        // They are on one movement and say no more, so none is let out by itself.
        async Task StandInsideAsync(params string[] vehicles)
        {
            await Run.OfAsync(["pause", .. site.Address]);
            foreach (var vehicle in vehicles)
            {
                await probe.SendAsync(
                    $"vehicles/{vehicle}/entry",
                    new
                    {
                        trip = "t",
                        seq = 1,
                        time = Probe.Now,
                        movement = "1",
                        distance = -1,
                        speed = 0,
                    }
                );
                await probe.StatusAsync(status =>
                    status["blocked"]?.AsArray().Any(block => (string?)block!["vehicle"] == vehicle) == true
                );
            }
        }

        Task<Run> ClearAllAsync(params string[] more) => Run.OfAsync(["clear", "--all", .. site.Address, .. more]);

        static string CodeIn(Run run) => Regex.Match(run.Error, @"--confirm (\w+)").Groups[1].Value;

        static int Lines(Run run, string text) =>
            run.Out.Split('\n').Count(line => line.Contains(text, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData]
    [InlineData("car", "--all")]
    [InlineData("car", "--confirm", "abc")]
    public async Task Clear_takes_one_vehicle_or_all(params string[] arguments)
    {
        var run = await Run.OfAsync(["clear", .. arguments, .. site.Address]);

        Assert.Equal(2, run.Status);
        Assert.Contains("Name one VEHICLE, or give --all", run.Error, StringComparison.Ordinal);
    }
}

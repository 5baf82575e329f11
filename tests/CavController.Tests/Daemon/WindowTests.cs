using System.Text;
using CavController.Adapters.Cav;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Daemon.Serving;
using CavController.Protocol;
using CavController.Tests.Support;
using Microsoft.Reactive.Testing;

namespace CavController.Tests.Daemon;

/// <summary>The way in, in virtual time.</summary>
public sealed class WindowTests : IDisposable
{
    private static readonly byte[] Exit = Encoding.UTF8.GetBytes("""{"trip":"t","seq":1,"time":1}""");

    private static readonly TimeSpan Length = TimeSpan.FromMilliseconds(100);

    private readonly TestScheduler scheduler = new();
    private readonly ManualTime time = new();
    private readonly Topics topics = new("x");
    private readonly List<(long At, long LateBy, List<Input> Inputs)> closed = [];
    private readonly Inbox inbox;
    private readonly MessageIntake intake;
    private readonly IDisposable subscription;

    /// <summary>Runs once, as the next window's step.</summary>
    private Action? nextStep;

    public WindowTests()
    {
        var windows = new InputWindows(scheduler, Length, phase: TimeSpan.Zero);
        inbox = windows.NewInbox();
        intake = new([new CavAdapter("x", Links.None)], inbox, time);
        subscription = windows.Open().Subscribe(Step);
    }

    private long Now => (long)Math.Round(TimeSpan.FromTicks(scheduler.Clock).TotalMilliseconds);

    public void Dispose() => subscription.Dispose();

    [Fact]
    public void A_window_closes_at_its_time_with_what_came_during_it()
    {
        Receive("a");
        Assert.Empty(After(99));
        Receive("b");
        Assert.Equal(["a", "b"], Senders(After(1)));
        Receive("c");
        Assert.Equal(["c"], Senders(After(100)));
    }

    [Fact]
    public void Empty_windows_close_too()
    {
        Assert.Empty(After(300));
        Assert.Equal([100, 200, 300], closed.Select(window => window.At));
    }

    [Fact]
    public void A_burst_keeps_its_order_and_does_not_move_the_windows()
    {
        string[] burst = [.. Enumerable.Range(0, 5000).Select(number => $"v{number}")];
        After(150);
        Array.ForEach(burst, Receive);

        Assert.Equal(burst, Senders(After(150)));
        Assert.Equal([(100, 0), (200, 5000), (300, 0)], closed.Select(window => (window.At, window.Inputs.Count)));
    }

    [Fact]
    public void The_windows_that_a_slow_step_has_missed_merge_and_the_beat_goes_on()
    {
        nextStep = () =>
        {
            Receive("a");
            scheduler.Sleep(250 * TimeSpan.TicksPerMillisecond);
            Receive("b");
        };

        Assert.Equal(["a", "b"], Senders(After(500)));
        Assert.Equal(
            [(100, 0, 0), (350, 50, 2), (400, 0, 0), (500, 0, 0)],
            closed.Select(window => (window.At, window.LateBy, window.Inputs.Count))
        );
    }

    [Fact]
    public void Another_thread_can_add_while_a_step_runs()
    {
        var hasAdded = false;
        nextStep = () =>
        {
            var reader = new Thread(() => Receive("a"));
            reader.Start();
            hasAdded = reader.Join(TimeSpan.FromSeconds(20));
        };

        Assert.Equal(["a"], Senders(After(200)));
        Assert.True(hasAdded);
    }

    [Fact]
    public void A_team_is_polled_during_its_windows_which_begin_at_its_phase_and_keep_its_members_apart()
    {
        var team = new InputWindows(scheduler, Length, phase: TimeSpan.FromMilliseconds(40));
        var (first, second) = (team.NewInbox(), team.NewInbox());
        var polls = new List<long>();
        var counts = new List<(long, int, int)>();
        using var turning = team.Open(Poll)
            .Subscribe(window => counts.Add((Now, first.TakeFrom(window).Count, second.TakeFrom(window).Count)));

        After(150);

        Assert.Equal([73, 107, 140], polls);
        Assert.Equal([(140, 3, 0)], counts);

        void Poll()
        {
            polls.Add(Now);
            first.TryAdd(new Overloaded());
        }
    }

    [Theory]
    [InlineData(60)]
    [InlineData(100)]
    [InlineData(200)]
    public void Slow_polls_keep_no_window_open(int pollTakes)
    {
        var team = new InputWindows(scheduler, Length, phase: TimeSpan.Zero);
        var closedAt = new List<long> { 0 };
        var polls = 0;
        using var turning = team.Open(Poll).Subscribe(_ => closedAt.Add(Now));

        After(30_000);

        var longestWindow = closedAt.Zip(closedAt.Skip(1), (before, after) => after - before).Max();
        Assert.InRange(longestWindow, 100, 100 + (3 * pollTakes));

        void Poll()
        {
            if (++polls < 100)
                scheduler.Sleep(pollTakes * TimeSpan.TicksPerMillisecond);
        }
    }

    [Fact]
    public void What_waits_is_bounded_and_the_overflow_is_counted()
    {
        for (var i = 0; i < Inbox.MaxWaiting + 5; i++)
            Receive($"v{i}");

        Assert.Equal(Inbox.MaxWaiting, After(100).Count);
        Assert.Equal(5, intake.TakeDropped().OverFull);
        Receive("next");
        Assert.Single(After(100));
    }

    [Fact]
    public void A_vehicle_past_its_rate_is_told_once_and_others_are_served()
    {
        for (var i = 0; i < 1000; i++)
            Receive("noisy");
        Receive("honest");
        var inputs = After(1000);

        Assert.Equal([.. Enumerable.Repeat("noisy", Limits.MessagesPerSecond), "honest"], Senders(inputs));
        Assert.Equal(Reasons.Rate, Assert.Single(inputs.OfType<Refused>()).Rejection.Reason);
        Assert.Equal(1000 - Limits.MessagesPerSecond - 1, intake.TakeDropped().OverRate);
        Receive("noisy");
        Assert.Equal(["noisy"], Senders(After(100)));
    }

    [Fact]
    public void Retained_messages_are_ignored_and_an_overlong_name_is_refused()
    {
        intake.Receive(new(topics.Report("a", ReportKind.Exit), Exit, Retained: true));
        Receive(new('x', Limits.IdLength + 1));

        Assert.Equal(Reasons.BadId, Assert.IsType<Refused>(Assert.Single(After(100))).Rejection.Reason);
    }

    private static IEnumerable<string> Senders(List<Input> inputs) => inputs.OfType<Reported>().Select(r => r.Vehicle);

    private void Receive(string vehicle) => intake.Receive(new(topics.Report(vehicle, ReportKind.Exit), Exit));

    private void Step(Window window)
    {
        var inputs = Received.Unpack(inbox.TakeFrom(window)).Inputs;
        closed.Add((Now, (long)Math.Round(window.ClosedLateBy.TotalMilliseconds), inputs));
        var step = nextStep;
        nextStep = null;
        step?.Invoke();
    }

    /// <returns>What the windows held that closed meanwhile.</returns>
    private List<Input> After(long milliseconds)
    {
        var before = closed.Count;
        time.Pass(milliseconds);

        // Virtual time takes a tick of 100 ns for each piece of work that is due at once.
        const int SpareTicks = 10;
        scheduler.AdvanceTo(((Now + milliseconds) * TimeSpan.TicksPerMillisecond) + SpareTicks);
        return [.. closed.Skip(before).SelectMany(window => window.Inputs)];
    }
}

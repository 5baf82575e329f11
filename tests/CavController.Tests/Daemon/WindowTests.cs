using System.Text;
using CavController.Adapters.Cav;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Daemon.Serving;
using CavController.Protocol;
using Microsoft.Reactive.Testing;

namespace CavController.Tests.Daemon;

/// <summary>The way in, in virtual time.</summary>
public sealed class WindowTests : IDisposable
{
    private static readonly byte[] Exit = Encoding.UTF8.GetBytes("""{"trip":"t","seq":1,"time":1}""");

    private readonly TestScheduler scheduler = new();
    private readonly Topics topics = new("x");
    private readonly InputWindows windows;
    private readonly MessageIntake intake;

    public WindowTests()
    {
        windows = new(TimeSpan.FromMilliseconds(100), scheduler);
        intake = new([new CavAdapter("x", Links.None)], windows, new VirtualTime(scheduler));
    }

    public void Dispose() => windows.Dispose();

    [Fact]
    public void A_window_holds_what_came_during_it_and_closes_on_time()
    {
        Receive("a");
        Assert.Null(After(99));
        Receive("b");
        Assert.Equal(["a", "b"], Senders(After(1)));
        Receive("c");
        Assert.Equal(["c"], Senders(After(100)));
    }

    [Fact]
    public void An_empty_window_still_ticks() => Assert.Empty(After(100)!);

    [Fact]
    public void A_loop_that_fell_behind_gets_all_closed_windows_as_one()
    {
        Receive("a");
        scheduler.AdvanceBy(TimeSpan.FromMinutes(10).Ticks);
        Receive("b");

        Assert.Equal(["a", "b"], Senders(After(100)));
        Assert.Null(After(0));
    }

    [Fact]
    public void What_waits_is_bounded_and_the_overflow_is_counted()
    {
        for (var i = 0; i < InputWindows.MaxWaiting + 5; i++)
            Receive($"v{i}");

        Assert.Equal(InputWindows.MaxWaiting, After(100)!.Count);
        Assert.Equal(5, intake.TakeDropped().OverFull);
        Receive("next");
        Assert.Single(After(100)!);
    }

    [Fact]
    public void A_vehicle_past_its_rate_is_told_once_and_others_are_served()
    {
        for (var i = 0; i < 1000; i++)
            Receive("noisy");
        Receive("honest");
        var inputs = After(1000)!;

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

        Assert.Equal(Reasons.BadId, Assert.IsType<Refused>(Assert.Single(After(100)!)).Rejection.Reason);
    }

    private static IEnumerable<string> Senders(List<Input>? inputs) =>
        inputs!.OfType<Reported>().Select(r => r.Vehicle);

    private void Receive(string vehicle) => intake.Receive(new(topics.Report(vehicle, ReportKind.Exit), Exit));

    private List<Input>? After(long milliseconds)
    {
        scheduler.AdvanceBy(TimeSpan.FromMilliseconds(milliseconds).Ticks);
        return windows.Take();
    }

    private sealed class VirtualTime(TestScheduler scheduler) : TimeProvider
    {
        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => scheduler.Clock;

        public override DateTimeOffset GetUtcNow() => DateTimeOffset.UnixEpoch.AddTicks(scheduler.Clock);
    }
}

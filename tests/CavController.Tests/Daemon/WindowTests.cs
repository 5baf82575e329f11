using System.Text;
using CavController.Adapters.Cav;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Daemon.Serving;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Daemon;

/// <summary>The way in, in virtual time.</summary>
public sealed class WindowTests : IDisposable
{
    private static readonly byte[] Exit = Encoding.UTF8.GetBytes("""{"trip":"t","seq":1,"time":1}""");

    private readonly ManualTime time = new();
    private readonly Topics topics = new("x");
    private readonly InputWindows windows = new();
    private readonly MessageIntake intake;

    public WindowTests() => intake = new([new CavAdapter("x", Links.None)], windows, time);

    public void Dispose() => windows.Dispose();

    [Fact]
    public void A_window_holds_what_came_during_it()
    {
        Receive("a");
        Receive("b");
        Assert.Equal(["a", "b"], Senders(After(1)));
        Receive("c");
        Assert.Equal(["c"], Senders(After(100)));
    }

    [Fact]
    public void An_empty_window_still_ticks() => Assert.Empty(After(100));

    [Fact]
    public void What_waits_is_bounded_and_the_overflow_is_counted()
    {
        for (var i = 0; i < InputWindows.MaxWaiting + 5; i++)
            Receive($"v{i}");

        Assert.Equal(InputWindows.MaxWaiting, After(100).Count);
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

    private List<Input> After(long milliseconds)
    {
        time.Pass(milliseconds);
        return windows.Close();
    }
}

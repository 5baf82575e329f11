using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>What a vehicle knows of the controller's time. Each round trip bounds the offset from both sides. Milliseconds.</summary>
/// <param name="shared">Both clocks follow one source, such as GNSS. That is believed once a round trip agrees, and until one does not.</param>
internal sealed class ControllerClock(bool shared)
{
    private const int RememberedStamps = 32, Rounding = 2;

    /// <summary>How far apart two clocks on one source may be.</summary>
    private const int SharedError = 20;

    /// <summary>How fast two quartz clocks may drift apart.</summary>
    private const double Drift = 1e-4;

    private readonly Queue<(long Stamp, long Local)> sent = [];
    private double least = double.NegativeInfinity;
    private double most = double.PositiveInfinity;
    private long learntAt;

    /// <summary>The controller's time less our own.</summary>
    public long Offset => IsBelieved || double.IsInfinity(least) ? 0 : (long)Math.Round((least + most) / 2);

    /// <summary>The <see cref="Command.ClockEpoch"/> for which the offset holds.</summary>
    public long? Epoch { get; private set; }

    private bool IsBelieved => shared && !double.IsInfinity(least) && least <= SharedError && most >= -SharedError;

    /// <summary>By how much <see cref="Offset"/> may be wrong.</summary>
    public double Uncertainty(long now) => IsBelieved ? 0 : ((most - least) / 2) + (Drift * Math.Abs(now - learntAt));

    /// <summary>A fresh <see cref="Report.SentAt"/>.</summary>
    public long Stamp(long now)
    {
        var stamp = ToController(now);
        while (sent.Any(s => s.Stamp == stamp))
            stamp--;
        sent.Enqueue((stamp, now));
        if (sent.Count > RememberedStamps)
            sent.Dequeue();
        return stamp;
    }

    /// <summary>For instants that we send. Until round trips are short, it takes a time that is surely not ahead.</summary>
    public long ToController(long local) => local + (IsBelieved || double.IsInfinity(least) ? 0 : (long)Math.Min(Offset, least + Limits.ClockSkew - Rounding));

    public void Learn(Command answer, long now)
    {
        if (sent.Where(s => s.Stamp == answer.Echo).Select(s => (long?)s.Local).FirstOrDefault() is not { } asked)
            return;
        if (answer.ClockEpoch != Epoch)
            (least, most, Epoch) = (double.NegativeInfinity, double.PositiveInfinity, answer.ClockEpoch);
        double low = answer.SentAt - now - Rounding, high = (answer.ReceivedAt ?? answer.SentAt) - asked + Rounding;
        var aged = Drift * Math.Abs(now - learntAt);
        (least, most, learntAt) = (Math.Max(least - aged, low), Math.Min(most + aged, high), now);
        if (least <= most)
            return;

        // One of the clocks was stepped. If that happened within this round trip, it shows nothing.
        (least, most) = low <= high ? (low, high) : (double.NegativeInfinity, double.PositiveInfinity);
    }
}

using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>
/// What a vehicle knows of the controller's time. Each round trip bounds the offset from both sides. Milliseconds.
/// </summary>
/// <param name="shared">
/// Both clocks follow one source, such as GNSS. That is believed once a round trip agrees, and until one does not.
/// </param>
internal sealed class ControllerClock(bool shared)
{
    private const int RememberedStamps = 32;

    /// <summary>Both clocks are read in whole milliseconds.</summary>
    private const int Rounding = 2;

    /// <summary>How far apart two clocks on one source may be.</summary>
    private const int SharedError = 20;

    /// <summary>How fast two quartz clocks may drift apart.</summary>
    private const double Drift = 1e-4;

    private readonly Queue<(long Stamp, long Local)> sent = [];

    // The bounds of the offset.
    private double least = double.NegativeInfinity;
    private double most = double.PositiveInfinity;
    private long learntAt;

    /// <summary>The controller's time less our own.</summary>
    public long Offset => IsTakenAsEqual ? 0 : (long)Math.Round((least + most) / 2);

    /// <summary>The <see cref="Command.ClockEpoch"/> for which the offset holds.</summary>
    public long? Epoch { get; private set; }

    /// <summary>What the latest answer took; 0 before the first.</summary>
    public long RoundTrip { get; private set; }

    private bool IsKnown => !double.IsInfinity(least);

    private bool IsBelievedShared => shared && IsKnown && least <= SharedError && most >= -SharedError;

    private bool IsTakenAsEqual => IsBelievedShared || !IsKnown;

    /// <summary>By how much <see cref="Offset"/> may be wrong.</summary>
    public double Uncertainty(long now) => IsBelievedShared ? 0 : ((most - least) / 2) + DriftUntil(now);

    /// <summary>A fresh <see cref="Report.SentAt"/>.</summary>
    public long Stamp(long now)
    {
        var stamp = ToController(now);
        while (sent.Any(report => report.Stamp == stamp))
            stamp--;
        sent.Enqueue((stamp, now));
        if (sent.Count > RememberedStamps)
            sent.Dequeue();
        return stamp;
    }

    /// <summary>
    /// For instants that we send. Until round trips are short, it takes a time that is surely not ahead.
    /// </summary>
    public long ToController(long local)
    {
        if (IsTakenAsEqual)
            return local;
        var mostThatIsNotAhead = least + Limits.ClockSkew - Rounding;
        return local + (long)Math.Min(Offset, mostThatIsNotAhead);
    }

    public void Learn(Command answer, long now)
    {
        if (SentAt(answer.Echo) is not { } askedAt)
            return;
        RoundTrip = now - askedAt;
        if (answer.ClockEpoch != Epoch)
        {
            Forget();
            Epoch = answer.ClockEpoch;
        }

        // The answer left before we heard it, and our report arrived after we sent it.
        double low = answer.SentAt - now - Rounding;
        double high = (answer.ReceivedAt ?? answer.SentAt) - askedAt + Rounding;
        least = Math.Max(least - DriftUntil(now), low);
        most = Math.Min(most + DriftUntil(now), high);
        learntAt = now;
        if (least <= most)
            return;

        // One of the clocks has jumped. If that happened within this round trip, it shows nothing.
        least = low;
        most = high;
        if (low > high)
            Forget();
    }

    private long? SentAt(long? stamp) =>
        sent.Where(report => report.Stamp == stamp).Select(report => (long?)report.Local).FirstOrDefault();

    private double DriftUntil(long now) => Drift * Math.Abs(now - learntAt);

    private void Forget()
    {
        least = double.NegativeInfinity;
        most = double.PositiveInfinity;
    }
}

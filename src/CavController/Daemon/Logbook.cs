using CavController.Core.Control;
using CavController.Protocol;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>Logs one intersection's events at a bounded rate, and counts what it leaves out. For the control loop's thread only.</summary>
internal sealed class Logbook(ILogger logger, string intersection, Action<string, long> counted)
{
    public const long Period = 10_000;
    public const int NoticesPerPeriod = 20;

    private readonly SortedDictionary<string, long> rejected = new(StringComparer.Ordinal);
    private readonly Dictionary<string, long> unlogged = [];
    private readonly SortedDictionary<string, long> doubted = new(StringComparer.Ordinal);
    private readonly Dictionary<string, long> unloggedDoubts = [];
    private long periodStart;
    private int notices;

    public IReadOnlyDictionary<string, long> Rejected => new SortedDictionary<string, long>(rejected, StringComparer.Ordinal);

    public IReadOnlyDictionary<string, long> Doubted => new SortedDictionary<string, long>(doubted, StringComparer.Ordinal);

    /// <summary>The first reject for each reason in a period is logged whole. So is each about a version, which comes only once for a sender.</summary>
    public void Reject(string vehicle, string reason, string detail)
    {
        rejected[reason] = rejected.GetValueOrDefault(reason) + 1;
        counted(reason, 1);
        if (unlogged.TryAdd(reason, 0) || reason == Reasons.Version)
            logger.Warn(intersection, $"Rejected a message from {Ids.Quote(vehicle)} ({reason}, {rejected[reason]} so far): {detail}");
        else
            unlogged[reason]++;
    }

    /// <summary>The first for each reason in a period is logged whole.</summary>
    public void Doubt(Doubt doubt)
    {
        var (sender, reason, detail) = doubt;
        doubted[reason] = doubted.GetValueOrDefault(reason) + 1;
        if (unloggedDoubts.TryAdd(reason, 0))
            logger.Warn(intersection, $"Doubted a report from {Ids.Quote(sender)} ({reason}, {doubted[reason]} so far): {detail}");
        else
            unloggedDoubts[reason]++;
    }

    /// <summary>Counts messages that were dropped without an answer.</summary>
    public void Dropped(string reason, long count)
    {
        if (count == 0)
            return;
        counted(reason, count);
        (rejected[reason], unlogged[reason]) = (rejected.GetValueOrDefault(reason) + count, unlogged.GetValueOrDefault(reason) + count);
    }

    public void Note(Notice notice)
    {
        if (++notices > NoticesPerPeriod)
            return;
        if (notice.IsWarning)
            logger.Warn(intersection, notice.Text);
        else
            logger.Tell(intersection, notice.Text);
    }

    /// <returns>Whether a period with rejects or doubts has ended.</returns>
    public bool Tick(long monotonic)
    {
        if (Math.Abs(monotonic - periodStart) < Period)
            return false;
        foreach (var (reason, count) in unlogged.Where(r => r.Value > 0))
            logger.Warn(intersection, $"Rejected {count} more messages ({reason}, {rejected[reason]} so far).");
        foreach (var (reason, count) in unloggedDoubts.Where(d => d.Value > 0))
            logger.Warn(intersection, $"Doubted {count} more reports ({reason}, {doubted[reason]} so far).");
        if (notices > NoticesPerPeriod)
            logger.Warn(intersection, $"{notices - NoticesPerPeriod} more notices were left out. The status shows what is blocked.");
        var countsRose = unlogged.Count + unloggedDoubts.Count > 0;
        unlogged.Clear();
        unloggedDoubts.Clear();
        (periodStart, notices) = (monotonic, 0);
        return countsRose;
    }
}

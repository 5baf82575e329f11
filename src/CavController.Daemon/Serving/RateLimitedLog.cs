using CavController.Core;
using CavController.Core.Control;
using CavController.Protocol;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Serving;

/// <summary>
/// Logs one intersection's events at a bounded rate, and counts what it leaves out. For the control loop's thread.
/// </summary>
/// <param name="countRejects">Told of every rejected or dropped message, with its reason.</param>
internal sealed class RateLimitedLog(ILogger logger, string intersection, Action<string, long> countRejects)
{
    public const long Period = 10_000;
    public const int NoticesPerPeriod = 20;

    private readonly Tally rejects = new();
    private readonly Tally doubts = new();
    private long periodStart;
    private int notices;

    /// <summary>By reason, since the start.</summary>
    public IReadOnlyDictionary<string, long> Rejected => rejects.CopyOfTotals();

    /// <inheritdoc cref="Rejected"/>
    public IReadOnlyDictionary<string, long> Doubted => doubts.CopyOfTotals();

    public void Write(Output output)
    {
        foreach (var notice in output.Notices)
            Note(notice);
        foreach (var (vehicle, command, _) in output.Commands)
        {
            if (command.Kind == CommandKind.Reject)
                Reject(vehicle, command.Reason!, command.Detail!);
        }

        foreach (var doubt in output.Doubts)
            Doubt(doubt);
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

    /// <summary>
    /// The first for each reason in a period is logged whole. So is each about a version, which comes once for a
    /// sender.
    /// </summary>
    public void Reject(string sender, string reason, string detail)
    {
        var isLogged = !rejects.HasLoggedInThisPeriod(reason) || reason == Reasons.Version;
        var total = rejects.Add(reason, count: 1, isLogged);
        countRejects(reason, 1);
        if (isLogged)
        {
            logger.Warn(
                intersection,
                $"Rejected a message from {Ids.Quote(sender)} ({reason}, {total} so far): {detail}"
            );
        }
    }

    /// <summary>Counts messages that were dropped without an answer.</summary>
    public void Dropped(string reason, long count)
    {
        if (count == 0)
            return;
        rejects.Add(reason, count, isLogged: false);
        countRejects(reason, count);
    }

    /// <summary>Sums up what was left out, once a period.</summary>
    /// <returns>Whether a period with rejects or doubts has ended.</returns>
    public bool EndPeriodIfDue(long monotonic)
    {
        if (Math.Abs(monotonic - periodStart) < Period)
            return false;

        var countsHaveRisen = rejects.HasRisen || doubts.HasRisen;
        foreach (var (reason, count, total) in rejects.EndPeriod())
            logger.Warn(intersection, $"Rejected {Plural.Of(count, "more message")} ({reason}, {total} so far).");
        foreach (var (reason, count, total) in doubts.EndPeriod())
            logger.Warn(intersection, $"Doubted {Plural.Of(count, "more report")} ({reason}, {total} so far).");
        if (notices > NoticesPerPeriod)
        {
            logger.Warn(
                intersection,
                $"Left out {Plural.Of(notices - NoticesPerPeriod, "more notice")}. The status shows what is blocked."
            );
        }

        periodStart = monotonic;
        notices = 0;
        return countsHaveRisen;
    }

    /// <summary>The first for each reason in a period is logged whole.</summary>
    private void Doubt(Doubt doubt)
    {
        var (sender, reason, detail) = doubt;
        var isLogged = !doubts.HasLoggedInThisPeriod(reason);
        var total = doubts.Add(reason, count: 1, isLogged);
        if (isLogged)
        {
            logger.Warn(
                intersection,
                $"Doubted a report from {Ids.Quote(sender)} ({reason}, {total} so far): {detail}"
            );
        }
    }

    /// <summary>Counts events by reason: all of them, and those of this period that were not logged.</summary>
    private sealed class Tally
    {
        private readonly SortedDictionary<string, long> totals = new(StringComparer.Ordinal);
        private readonly Dictionary<string, long> unlogged = [];
        private readonly HashSet<string> logged = [];

        public bool HasRisen => unlogged.Count > 0;

        public SortedDictionary<string, long> CopyOfTotals() => new(totals, StringComparer.Ordinal);

        public bool HasLoggedInThisPeriod(string reason) => logged.Contains(reason);

        /// <returns>The new total.</returns>
        public long Add(string reason, long count, bool isLogged)
        {
            if (isLogged)
                logged.Add(reason);
            unlogged[reason] = unlogged.GetValueOrDefault(reason) + (isLogged ? 0 : count);
            totals[reason] = totals.GetValueOrDefault(reason) + count;
            return totals[reason];
        }

        public List<(string Reason, long Unlogged, long Total)> EndPeriod()
        {
            var leftOut = unlogged
                .Where(count => count.Value > 0)
                .Select(count => (count.Key, count.Value, totals[count.Key]))
                .ToList();
            unlogged.Clear();
            logged.Clear();
            return leftOut;
        }
    }
}

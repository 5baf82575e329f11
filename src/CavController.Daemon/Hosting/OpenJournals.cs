using CavController.Daemon.Configuration;
using CavController.Daemon.Storage;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Hosting;

/// <summary>The journals that this process has locked, by intersection.</summary>
internal sealed class OpenJournals(TimeProvider time, ILogger logger)
{
    private readonly Dictionary<string, Journal> journals = [];

    /// <summary>
    /// Of every journal that this process has closed, so that a reload never takes a missing one for a first start.
    /// </summary>
    private readonly Dictionary<string, JournalMark> marks = [];

    public Journal this[string intersection] => journals[intersection];

    /// <summary>Closes those that are open, and opens those that the settings name.</summary>
    public void Open(Settings settings)
    {
        Close();
        foreach (var id in settings.Intersections.Select(served => served.Intersection.Id))
        {
            var known = marks.GetValueOrDefault(id);
            journals[id] = Journal.Open(settings.StateDirectory, id, settings.JournalBytes, time.Now(), out _, known);
            if (journals[id].Damage is { } damage)
                logger.Warn(id, damage);
        }
    }

    public void Close()
    {
        foreach (var (id, journal) in journals)
        {
            marks[id] = journal.Mark;
            journal.Dispose();
        }

        journals.Clear();
    }
}

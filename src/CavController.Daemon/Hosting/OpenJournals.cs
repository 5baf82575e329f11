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

    /// <summary>Closes those that are open, and opens those that the settings name, as far as the disk has room.</summary>
    public void Open(Settings settings)
    {
        Close();
        foreach (var served in settings.Intersections)
        {
            try
            {
                Of(served, settings);
            }
            catch (DiskFullException)
            {
                // Its intersection says so, and tries again.
            }
        }

        LogFolder.RemoveUnused(settings.StateDirectory);
    }

    /// <exception cref="FailureException">It cannot be opened.</exception>
    public Journal Of(ServedIntersection served, Settings settings)
    {
        var id = served.Intersection.Id;
        lock (journals)
        {
            if (journals.TryGetValue(id, out var open))
                return open;

            var journal = Journal.Open(
                settings.StateDirectory,
                id,
                settings.JournalBytes,
                time.Now(),
                out _,
                marks.GetValueOrDefault(id)
            );
            if (served.Broker is { } broker)
                OwnIdentity.Note(settings.StateDirectory, id, broker);
            if (journal.Damage is { } damage)
                logger.Warn(id, damage);
            return journals[id] = journal;
        }
    }

    /// <summary>Before a reload: opens those that the next settings add.</summary>
    /// <exception cref="FailureException">One cannot be opened. None of them is kept open then.</exception>
    public void Add(Settings next)
    {
        lock (journals)
        {
            var before = journals.Keys.ToList();
            try
            {
                foreach (var served in next.Intersections)
                    Of(served, next);
            }
            catch (FailureException)
            {
                foreach (var id in journals.Keys.Except(before).ToList())
                    Close(id);
                throw;
            }
        }
    }

    public void Close()
    {
        foreach (var id in journals.Keys.ToList())
            Close(id);
    }

    private void Close(string id)
    {
        journals.Remove(id, out var journal);
        marks[id] = journal!.Mark;
        journal.Dispose();
    }
}

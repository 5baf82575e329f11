using CavController.Daemon.Configuration;
using CavController.Daemon.Storage;
using CavController.Protocol;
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

    /// <summary>
    /// Closes those that are open, and opens those that the settings name. The intersection of one that cannot be opened
    /// says so, and tries again.
    /// </summary>
    /// <exception cref="FailureException">Another controller has one, or none can be opened until somebody mends it.</exception>
    public void Open(Settings settings)
    {
        Close();
        var failures = new List<FailureException>();
        foreach (var served in settings.Intersections)
        {
            try
            {
                Of(served, settings);
            }
            catch (FailureException error) when (error is not DuplicateControllerException)
            {
                failures.Add(error);
            }
        }

        if (failures.Count(error => error is not DiskFullException) == settings.Intersections.Count)
            throw failures[0];
        LogFolder.RemoveUnused(settings.StateDirectory);
        NameUnclaimed(settings);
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
    public void Add(Settings current, Settings next)
    {
        lock (journals)
        {
            var before = journals.Keys.ToList();
            try
            {
                foreach (var served in next.Intersections.ExceptBy(current.Intersections.Select(IdOf), IdOf))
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

    private static string IdOf(ServedIntersection served) => served.Intersection.Id;

    /// <summary>An intersection that was renamed starts with an empty journal, and so forgets its blocks.</summary>
    private void NameUnclaimed(Settings settings)
    {
        const int MostNamed = 20;
        var unclaimed = JournalFiles.UnclaimedIn(settings.StateDirectory, settings.Intersections.Select(IdOf));
        if (unclaimed.Count == 0)
            return;

        var names = string.Join(", ", unclaimed.Take(MostNamed).Select(Ids.Quote));
        var more = unclaimed.Count > MostNamed ? $", and {unclaimed.Count - MostNamed} more" : "";
        logger.Warn(
            "state",
            $"No intersection here claims these journals in {settings.StateDirectory}: {names}{more}. "
                + "If one was renamed, its blocks and closures are forgotten, so look at its conflict zone. "
                + "Remove those that no controller serves any more."
        );
    }

    private void Close(string id)
    {
        journals.Remove(id, out var journal);
        marks[id] = journal!.Mark;
        journal.Dispose();
    }
}

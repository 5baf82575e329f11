using CavController.Core.Control;

namespace CavController.Daemon.Storage;

/// <summary>
/// Where an intersection's steps go on this box. In a team they go to the team's log first, in one commit with the other
/// members'. The journal catches up every few seconds, and its bookmark says where in the log it goes on. With no log, or
/// after any trouble with either file, they go straight to the journal.
/// </summary>
/// <param name="log">Null for an intersection that has a thread to itself.</param>
internal sealed class LocalStore(Journal journal, TeamLog? log) : IStore
{
    /// <summary>A journal that is this many trips behind catches up at once.</summary>
    private const int MostBehind = 2000;

    /// <summary>What the log has and the journal lacks, oldest first.</summary>
    private readonly List<TripRecord> tripsBehind = [];
    private SiteRecord? siteBehind;
    private long catchesUpAt = log?.FirstCatchUp() ?? 0;

    /// <summary>The file that takes its changes; null while they go straight to the journal.</summary>
    private LogFile? followed;

    public string Id => journal.Id;

    public long Version => journal.Version;

    public bool IsOurs => true;

    public string? TakeDamage()
    {
        var damage = journal.TakeDamage();
        if (damage is not null)
        {
            // The controller stores all that it knows anew.
            followed = null;
            NoteCaughtUp();
        }

        return damage;
    }

    public void Announce(Changes changes) => followed?.Add(journal.Intersection, changes);

    public string? Store(Changes changes)
    {
        if (followed?.TryCommit() != true)
            return Write([.. Behind(), changes], next: null);

        siteBehind = changes.Site;
        tripsBehind.AddRange(changes.Trips);
        return null;
    }

    public void Tidy()
    {
        journal.Tidy();
        if (log is null)
            return;

        if (followed is null)
            catchesUpAt = Math.Min(catchesUpAt, log.Now + TeamLog.JoinedWithin);
        if (followed is { IsBroken: true })
        {
            CatchUp(next: null);
        }
        else if (log.Now >= catchesUpAt || (followed is not null && tripsBehind.Count > MostBehind))
        {
            var isUpToDate = followed is not null && siteBehind is null;
            if (!isUpToDate)
                CatchUp(log.File());
            catchesUpAt = log.NextCatchUp();
        }
    }

    public void Close()
    {
        if (journal.Bookmark is not null)
            CatchUp(next: null);
    }

    /// <summary>The log gives up what the journal has taken, so that must not go to a file that was removed.</summary>
    private void CatchUp(LogFile? next)
    {
        journal.LookForDamage();
        Write(Behind(), next);
    }

    /// <summary>A journal that was just replaced has no bookmark. It must not get a part of the truth, and so look whole.</summary>
    private List<Changes> Behind() =>
        siteBehind is null || journal.Bookmark is null
            ? []
            : [new(siteBehind, tripsBehind, MustOutlastPowerLoss: true)];

    /// <param name="next">Where later changes will go; null for the journal itself.</param>
    private string? Write(List<Changes> changes, LogFile? next)
    {
        var failure = journal.CatchUp(changes, next?.End);
        followed = failure is null ? next : null;
        if (failure is null)
            NoteCaughtUp();
        return failure;
    }

    private void NoteCaughtUp()
    {
        siteBehind = null;
        tripsBehind.Clear();
        log?.NoteCaughtUp(journal.Intersection);
    }
}

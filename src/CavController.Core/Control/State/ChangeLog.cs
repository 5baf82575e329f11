using CavController.Core.Control.Trips;

namespace CavController.Core.Control.State;

/// <summary>
/// What has changed and is yet to be planned for, stored or told. Transitions write here as they happen, and each
/// entry has one reader: the stage that acts on it.
/// </summary>
internal sealed class ChangeLog(StepClock clock)
{
    /// <summary>How far the stored ceiling runs ahead, so that advice can be revised without a write.</summary>
    private const long RevisionHeadroom = 2000;

    private readonly HashSet<Trip> unstored = [];
    private readonly HashSet<Trip> untold = [];
    private bool isPlanAffected;
    private bool isIntersectionUnstored;
    private bool hasRevisedInThisStep;
    private long revision;
    private Output? output;

    /// <summary>No revision that was sent is higher.</summary>
    public long RevisionCeiling { get; private set; }

    /// <summary>What the current step gives out.</summary>
    public Output Output => output ??= new();

    public IReadOnlySet<Trip> Unstored => unstored;

    /// <summary>The trips whose road users are owed their current answer.</summary>
    public IReadOnlySet<Trip> Untold => untold;

    public bool HasAnythingToStore => isIntersectionUnstored || unstored.Count > 0;

    public bool MustOutlastPowerLoss { get; private set; }

    /// <summary>It is worth a try even while the journal is failing.</summary>
    public bool IsUrgent { get; private set; }

    public void BeginStep() => hasRevisedInThisStep = false;

    /// <summary>
    /// This step's revision. Revisions follow the clock, so they keep rising when the journal is lost.
    /// </summary>
    public long NextRevision()
    {
        if (!hasRevisedInThisStep)
            revision = Math.Max(revision + 1, clock.Now);
        hasRevisedInThisStep = true;

        if (revision > RevisionCeiling)
        {
            RevisionCeiling = revision + RevisionHeadroom;
            isIntersectionUnstored = true;
        }

        return revision;
    }

    public void ContinueRevisionsFrom(long storedCeiling)
    {
        revision = storedCeiling;
        RevisionCeiling = storedCeiling;
    }

    /// <summary>Something has changed that a new plan could make use of, or must respect.</summary>
    public void NotePlanAffected() => isPlanAffected = true;

    /// <returns>Whether the plan was affected since this was last asked.</returns>
    public bool TakePlanAffected()
    {
        var wasAffected = isPlanAffected;
        isPlanAffected = false;
        return wasAffected;
    }

    public void Store(Trip trip) => unstored.Add(trip);

    public void Store(IEnumerable<Trip> trips) => unstored.UnionWith(trips);

    public void DoNotStore(Trip trip) => unstored.Remove(trip);

    public void StoreIntersection() => isIntersectionUnstored = true;

    /// <summary>The next write must reach the disk itself, and not only the system's cache.</summary>
    public void StoreDurably() => MustOutlastPowerLoss = IsUrgent = true;

    /// <summary>For a pause, a closure or a block: it is stored durably, and the status is published anew.</summary>
    public void NoteStatusChanged()
    {
        StoreIntersection();
        StoreDurably();
        Output.StatusChanged = true;
    }

    /// <summary>After a write that failed, everything stays to be stored.</summary>
    public void NoteWrite(bool succeeded)
    {
        isIntersectionUnstored = !succeeded;
        MustOutlastPowerLoss &= !succeeded;
        IsUrgent = false;
        if (succeeded)
            unstored.Clear();
    }

    public void Tell(Trip trip) => untold.Add(trip);

    public void DoNotTell(Trip trip) => untold.Remove(trip);

    /// <summary>Ends the step. Everyone has been told by now.</summary>
    public Output TakeOutput()
    {
        var taken = Output;
        output = null;
        untold.Clear();
        return taken;
    }
}

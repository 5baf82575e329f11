using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

// How soon, and at what speed, a vehicle can enter.
internal sealed partial class VehicleTrip
{
    /// <summary>How long it takes until a vehicle acts on new advice.</summary>
    private const long ReactionTime = 300;

    private bool isReady = true;

    /// <summary>It has said that its way is barred, which explains any grant that it left unused.</summary>
    private bool wasBarred;

    /// <summary>How long its last entry was on its way. A command will take as long.</summary>
    private long radioDelay;

    /// <summary>How fast it lost speed between its last two reports, in m/s2.</summary>
    private double slowing;

    /// <summary>The advice that its entry speed was last held against.</summary>
    private long fittedTo;

    public override bool SeesWayBarred => !isReady && !Contact.IsSilent;

    /// <summary>Whether it can have its entry speed at the time that it is advised.</summary>
    public bool CanFollowAdvice =>
        Advice <= fittedTo || Crossing.CanKeep(ApproachFrom(SeenOnReacting()), Passage.Speed);

    private long ReactsAt =>
        Site.Now
        + ReactionTime
        + Milliseconds.FromSeconds(Motion.Anticipation)
        + (Crossing.HasShortLead ? radioDelay : 0);

    /// <summary>A real drive that is braking goes on with that until it has responded.</summary>
    private double SpeedOnReacting => Math.Max(0, Seen.Speed - (slowing * Motion.Anticipation));

    /// <summary>
    /// The least time from its grant to its slot. One that has missed a grant may have a poor radio, and gets it all.
    /// </summary>
    private long ShortestLead =>
        Crossing.HasShortLead && (UnusedGrants == 0 || wasBarred)
            ? Crossing.ShortestLead(Motion, Passage.Speed, radioDelay)
            : Lead;

    public void NoteEntry(Reported reported)
    {
        radioDelay = Math.Clamp((reported.ReceivedAt - reported.Report.SentAt) ?? 0, 0, Cadence.Repeat);
        isReady = reported.Report.Ready ?? true;
        wasBarred |= !isReady;
        UnconnectedAhead = reported.Report.UnconnectedAhead;
    }

    /// <summary>Advice that has become later may leave it too short a run-up for its entry speed.</summary>
    public void FitSpeedToAdvice()
    {
        if (!CanFollowAdvice)
            ChangeEntrySpeed(Math.Min(Passage.Speed, Crossing.BestSpeed(ApproachFrom(SeenOnReacting()))));
        fittedTo = Advice;
    }

    /// <summary>It wants another speed or tolerance. It keeps its place in the lane, and its delay counts on.</summary>
    public void ChangeWishes(Profile profile)
    {
        Follow(profile);
        Site.Changes.Store(this);
    }

    protected override long FirstSlot(long zoneFreeAt)
    {
        // The safe gap ends for its true front, which its errors may bring in before its slot.
        var afterSafeGap = Site.Gates.FirstSlot + Passage.EntryError;
        var afterLead = Math.Max(Site.Now, zoneFreeAt) + ShortestLead;
        return Math.Max(Reachable(), Math.Max(afterSafeGap, afterLead));
    }

    protected override bool Observe(Observation seen, bool afresh)
    {
        var elapsed = Milliseconds.ToSeconds(seen.Time - Seen.Time);
        if (elapsed > 0)
            slowing = Math.Clamp((Seen.Speed - seen.Speed) / elapsed, 0, Motion.Braking);

        NoteStanding(seen);

        // Without advice, the speed is chosen for no wait at all.
        if (!IsPlanned)
            fittedTo = 0;

        // A granted speed never changes.
        var approach = ApproachFrom(seen);
        if (Grant is not null || !KeepsTime || !Crossing.NeedsOtherSpeed(approach, Passage.Speed))
            return base.Observe(seen, afresh);

        if (!Crossing.ChoosesEntrySpeed)
        {
            CrossAt(Crossing.BestSpeed(approach));
            return base.Observe(seen, afresh: true);
        }

        var isSooner = base.Observe(seen, afresh);
        ChangeEntrySpeed(Crossing.BestSpeed(approach));
        return isSooner;
    }

    /// <summary>
    /// The first entry that it can make. A slow vehicle has gone on slowly since its report, toward its advice.
    /// </summary>
    private long Reachable()
    {
        if (Seen.Speed >= Motion.TopSpeed)
            return Earliest;

        var afterCoasting = ReactsAt + TimeToCover(Seen.Coasted(ReactsAt, Motion.HoldLine), SpeedOnReacting);
        return Math.Max(Earliest, IsPlanned ? Math.Min(Advice, afterCoasting) : afterCoasting);
    }

    /// <summary>Where it will be by the time that it acts on new advice.</summary>
    private Observation SeenOnReacting()
    {
        var reactsAt = Math.Max(Seen.Time, ReactsAt);
        var stopsAt = Motion.HoldLine + Motion.BrakingDistance(Seen.Speed);
        return Seen with { Time = reactsAt, Distance = Seen.Coasted(reactsAt, stopsAt), Speed = SpeedOnReacting };
    }

    private Approach ApproachFrom(Observation seen) =>
        new(
            Motion,
            seen,
            SecondsToWait: IsPlanned ? Milliseconds.ToSeconds(Advice - seen.Time) : 0,
            HasTimeToSpeedUp: !IsPlanned || Advice - Site.Now > Lead + Cadence.Repeat
        );
}

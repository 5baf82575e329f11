using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

// What a vehicle with a stop line adds: a short lead, and an entry speed that must fit its slot.
internal sealed partial class VehicleTrip
{
    /// <summary>What a grant is given to reach a vehicle with a stop line that has asked late.</summary>
    private const long ShortRadioMargin = 700;

    private bool isReady = true;

    /// <summary>It has said that its way is barred, which explains any grant that it left unused.</summary>
    private bool wasBarred;

    /// <summary>How long its last entry was on its way. A command will take as long.</summary>
    private long radioDelay;

    /// <summary>How fast it lost speed between its last two reports, in m/s2.</summary>
    private double slowing;

    /// <summary>The advice that its entry speed was last held against.</summary>
    private long fittedTo;

    /// <summary>With a long lead, the radio's delay does not matter.</summary>
    private long ReactsAt =>
        Site.Now
        + ReactionTime
        + Milliseconds.FromSeconds(Motion.Anticipation)
        + (Motion.StopLine is null ? 0 : radioDelay);

    /// <summary>A real drive that is braking goes on with that until it has responded.</summary>
    private double SpeedOnReacting => Math.Max(0, Seen.Speed - (slowing * Motion.Anticipation));

    public override bool SeesWayBarred => !isReady && !Contact.IsSilent;

    /// <summary>Whether it can have its entry speed at the time that it is advised.</summary>
    public bool CanFollowAdvice => Motion.StopLine is null || Advice <= fittedTo || CanKeepSpeedFrom(SeenOnReacting());

    /// <summary>
    /// The least time from its grant to its slot. One that has missed a grant may have a poor radio, and gets it all.
    /// </summary>
    private long ShortestLead =>
        Motion.StopLine is null || (UnusedGrants > 0 && !wasBarred)
            ? Lead
            : Math.Min(
                Lead,
                Milliseconds.FromSeconds(Motion.SecondsCommitted(Passage.Speed)) + ShortRadioMargin + radioDelay
            );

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
            ChangeEntrySpeed(Math.Min(Passage.Speed, BestSpeedFrom(SeenOnReacting())));
        fittedTo = Advice;
    }

    /// <summary>It wants another speed or tolerance. It keeps its place in the lane, and its delay counts on.</summary>
    public void ChangeWishes(Profile profile)
    {
        Follow(profile);
        Site.Changes.Store(this);
    }

    private bool ObserveWithStopLine(Observation seen, bool afresh)
    {
        var isSooner = base.Observe(seen, afresh);
        if (Grant is not null)
            return isSooner;

        var best = BestSpeedFrom(seen);
        var hasTimeToSpeedUp = !IsPlanned || Advice - Site.Now > Lead + Cadence.Repeat;
        if (!CanKeepSpeedFrom(seen) || (hasTimeToSpeedUp && EntrySpeeds.IsMuchFaster(Motion, best, Passage.Speed)))
            ChangeEntrySpeed(best);

        // Without advice, the speed was chosen for no wait at all.
        if (!IsPlanned)
            fittedTo = 0;
        return isSooner;
    }

    /// <summary>Where it will be by the time that it acts on new advice.</summary>
    private Observation SeenOnReacting()
    {
        var reactsAt = Math.Max(Seen.Time, ReactsAt);
        var stopsAt = Motion.HoldLine + Motion.BrakingDistance(Seen.Speed);
        return Seen with { Time = reactsAt, Distance = Seen.Coasted(reactsAt, stopsAt), Speed = SpeedOnReacting };
    }

    private double SecondsToWait(Observation from) => IsPlanned ? Milliseconds.ToSeconds(Advice - from.Time) : 0;

    private double BestSpeedFrom(Observation seen) => EntrySpeeds.Best(Motion, seen, SecondsToWait(seen));

    private bool CanKeepSpeedFrom(Observation seen) =>
        EntrySpeeds.CanKeep(Motion, seen, SecondsToWait(seen), Passage.Speed);
}

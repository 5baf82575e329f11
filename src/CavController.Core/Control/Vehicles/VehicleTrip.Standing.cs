using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

// Notices a vehicle that stands where it should drive on.
internal sealed partial class VehicleTrip
{
    /// <summary>Longer than any vehicle takes to move off.</summary>
    private const long StuckAfter = 5000;

    /// <summary>One that seems stuck may only be keeping its run-up until it is planned. So it is then planned again.</summary>
    private const long LeftOutOfPlanFor = 5000;

    /// <summary>Since when it has stood far back, although its advice was to drive on.</summary>
    private long? standsBackSince;

    /// <summary>It has been left out of the plan for that, and has not moved since.</summary>
    private bool wasFoundStuck;

    /// <summary>Since when it has stood anywhere.</summary>
    private long? standsSince;

    public override bool IsStuckOnApproach => Seen.Time - standsBackSince >= StuckAfter;

    public override long StoodFor => (Seen.Time - standsSince) ?? 0;

    /// <summary>One that stands may come no nearer without its grant, so others would always fit in before it.</summary>
    protected override long NeedsZoneFrom => Stands(Seen) && IsDueForZone ? Site.Now : Earliest;

    private bool HasLongStoodWithGrant =>
        standsSince is { } since && Seen.Time - Math.Max(since, ChangedAt) >= StuckAfter;

    private bool Stands(Observation seen) => seen.Speed < Math.Min(Standing, Motion.TopSpeed / 2);

    private void NoteStanding(Observation seen)
    {
        standsSince = Stands(seen) ? standsSince ?? seen.Time : null;

        var timeToZone = TimeToCover(seen.Distance, seen.Speed);
        var grantComesWithin = Lead + (KeepsTime ? Site.Options.GrantMargin : Cadence.Heartbeat);
        var standsBack = Stands(seen) && timeToZone > grantComesWithin;
        wasFoundStuck = standsBack && (wasFoundStuck || Reason == Reasons.WayBarred);

        var waitsForAnotherReason = Reason is not (null or Reasons.WayBarred);
        var isDueNewChance = seen.Time - standsBackSince >= StuckAfter + LeftOutOfPlanFor;
        var hasMissedAdvice = IsPlanned && seen.Time + timeToZone > Advice;
        if (!standsBack || waitsForAnotherReason || isDueNewChance)
            standsBackSince = null;
        else if (hasMissedAdvice)
            standsBackSince ??= seen.Time;
    }
}

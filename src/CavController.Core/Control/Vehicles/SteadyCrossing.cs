using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>The vehicle waits far back at its hold line, gathers its speed outside, and crosses at that one speed.</summary>
internal sealed class SteadyCrossing : WayOfCrossing
{
    public override bool ChoosesEntrySpeed => false;

    public override bool WatchesExit => false;

    public override bool HasShortLead => false;

    public override long ShortestLead(Motion motion, double entrySpeed, long radioDelay) => motion.Lead;

    public override bool SlowsToEnter(Motion motion, double entrySpeed) => true;

    /// <summary>Between the hold line and the zone, an ideal drive has room to stop.</summary>
    public override double WayNeededBeforeLine(Motion motion, double speed) =>
        motion.Drive.IsReal ? motion.StoppingDistance(speed) : 0;

    /// <summary>It keeps its run-up however long it waits.</summary>
    public override bool CanKeep(Approach approach, double entrySpeed) => true;

    /// <summary>The speed that it can reach from where it can still stop.</summary>
    public override double BestSpeed(Approach approach) =>
        approach.Motion.EntrySpeed(approach.Seen.Runway(approach.Motion));

    public override bool NeedsOtherSpeed(Approach approach, double entrySpeed) => BestSpeed(approach) != entrySpeed;
}

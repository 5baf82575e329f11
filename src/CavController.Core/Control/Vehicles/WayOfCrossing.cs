using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>A vehicle's approach, as far as its entry speed depends on it.</summary>
/// <param name="SecondsToWait">From when it was seen until its advised entry; 0 without advice.</param>
/// <param name="HasTimeToSpeedUp">Its grant is so far off that it could still take a faster entry.</param>
internal readonly record struct Approach(Motion Motion, Observation Seen, double SecondsToWait, bool HasTimeToSpeedUp);

/// <summary>
/// All in which the two ways of crossing on a slot differ: <see cref="SteadyCrossing"/> and
/// <see cref="AcceleratingCrossing"/>. Times are milliseconds.
/// </summary>
internal abstract class WayOfCrossing
{
    private static readonly WayOfCrossing Accelerating = new AcceleratingCrossing();

    /// <summary>It is also the forecast for those who keep no time.</summary>
    public static WayOfCrossing Steady { get; } = new SteadyCrossing();

    /// <summary>Whether its entry speed must fit its slot, so that a new speed leaves it its place in the plan.</summary>
    public abstract bool ChoosesEntrySpeed { get; }

    /// <summary>Whether it waits so near that it sees its own exit, and stays out by itself when that is full.</summary>
    public abstract bool WatchesExit { get; }

    /// <summary>Whether its grant comes so late that the radio's delay matters, and a lost one cannot be asked for.</summary>
    public abstract bool HasShortLead { get; }

    public static WayOfCrossing Of(Motion motion) => motion.StopLine is null ? Steady : Accelerating;

    /// <summary>The least time from its grant to its slot.</summary>
    public abstract long ShortestLead(Motion motion, double entrySpeed, long radioDelay);

    /// <summary>Whether it comes down to its entry speed from above, and so cannot rush the last stretch.</summary>
    public abstract bool SlowsToEnter(Motion motion, double entrySpeed);

    /// <summary>The metres that it must still have before its line, to show that it stays out.</summary>
    public abstract double WayNeededBeforeLine(Motion motion, double speed);

    public abstract bool CanKeep(Approach approach, double entrySpeed);

    /// <summary>The highest entry speed that it can have.</summary>
    public abstract double BestSpeed(Approach approach);

    /// <summary>Whether a new report calls for another entry speed than this one.</summary>
    public abstract bool NeedsOtherSpeed(Approach approach, double entrySpeed);
}

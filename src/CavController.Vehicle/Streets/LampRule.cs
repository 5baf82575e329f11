using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle.Streets;

/// <summary>
/// Where it has no slot to aim for, a vehicle goes by the lamps, as the drivers around it do. A green needs no grant, so
/// it ends its trip just before it enters on one.
/// </summary>
internal sealed class LampRule
{
    /// <summary>The share of its brakes with which it stops for amber.</summary>
    private const double FirmBraking = 0.85;

    /// <summary>Seconds before its last chance to stop at which it ends its trip.</summary>
    private const double LastSeconds = 0.5;

    /// <summary>Metres before its stop line within which it does so at any speed.</summary>
    private const double AtTheLine = 2;

    /// <summary>Metres a second. A slower vehicle would not be out within the clearance.</summary>
    private const double SlowestOnGreen = 4;

    /// <summary>Within so many position errors of the conflict zone, a later fix may count as inside.</summary>
    private const double NearTheEdge = 3;

    /// <summary>The intersections at which it goes by a green.</summary>
    private readonly Dictionary<string, Stage> stageAt = [];

    private enum Stage
    {
        Approaching,

        /// <summary>It is about to enter, or has.</summary>
        Entering,

        /// <summary>
        /// It gave way at the very edge until its green was over. It waits for the next one as a driver does, since to
        /// ask from there would block the intersection.
        /// </summary>
        LeftAtTheEdge,
    }

    /// <summary>The distances to the conflict zone of those ahead of it, up to the first that is connected.</summary>
    public static List<double> UnconnectedAhead(IRoadView view) =>
        [
            .. Queue(view)
                .TakeWhile(other => other.IsUnconnected && other.Gap + other.Length < Limits.Sight)
                .Take(Limits.UnconnectedAhead)
                .Select(other => Math.Round(view.Distance - other.Gap - other.Length, 1)),
        ];

    public static bool IsBehindUnconnected(IRoadView view) => Queue(view).Any(other => other.IsUnconnected);

    /// <summary>
    /// Whether it has nothing to aim for but the lamp. One that has said that it is inside waits to be let out, since
    /// the controller keeps the zone for it until its exit.
    /// </summary>
    public static bool Applies(IRoadView view, Crossing? crossing) =>
        view.Lamp is not null
        && crossing?.State != CrossingState.Granted
        && crossing?.HasSaidItIsInside != true
        && (crossing?.HasSlotInView != true || IsBehindUnconnected(view));

    public bool LetsItGo(IRoadView view) => StageAt(view) is Stage.Approaching or Stage.Entering;

    public bool IsEntering(IRoadView view) => StageAt(view) is Stage.Entering or Stage.LeftAtTheEdge;

    /// <summary>
    /// The lane beside it may show red, and have a stop line that it could no longer stop for. Inside, a turn that waits
    /// beside its path could meet oncoming traffic head-on.
    /// </summary>
    public bool BindsToLane(IRoadView view, Motion motion, double speed)
    {
        if (StageAt(view) is null)
            return false;
        if (view.Distance <= 0 || (IsEntering(view) && view.IsLinedUp))
            return true;

        var needsOtherLane = view.MustChangeLane || view.StopLineOfOtherLanes > 0;
        var soonestStop = view.Distance - motion.StoppingDistance(speed);
        return speed > SlowestOnGreen
            && !needsOtherLane
            && view.Map.Movements.Any(other => (other.StopLine?.Distance ?? 0) > soonestStop);
    }

    /// <summary>Call it once a control period for each view with a lamp.</summary>
    /// <param name="canUseGreen">If not, it takes a green for amber.</param>
    public void Look(IRoadView view, Crossing? crossing, Motion motion, Pilot pilot, bool canUseGreen)
    {
        var (_, distance, speed) = pilot.Actual(view.Distance);
        var error = motion.Drive.PositionError;
        var isRed = view.Lamp is Aspect.Red or Aspect.Dark;
        var standsAtEdge = speed < Driving.Standing && distance > -error && distance < NearTheEdge * error;
        if (StageAt(view) == Stage.LeftAtTheEdge || (IsEntering(view) && standsAtEdge))
        {
            stageAt[view.Map.Id] = isRed ? Stage.LeftAtTheEdge : Stage.Entering;
            return;
        }

        if (distance <= 0)
            return;

        // On red it stops over the line, if that still keeps it out of the conflict zone.
        var line = isRed ? error : motion.HoldLine;
        var wayToStop = motion.Drive.IsReal ? pilot.WayToStop : motion.BrakingDistance(speed) / FirmBraking;
        var wayToSpare = distance - line - wayToStop;
        var isItsGreen = view.Lamp!.Value.MeansGo() && canUseGreen;
        var cannotStop = wayToSpare < 0 && speed > Driving.Standing;

        // One that has queued past a line that is set back would be swept over once others have green.
        var isPastItsLine = distance < motion.StopLine - Stopping.OverTheLine;
        var clearsOnAmber = view.Lamp == Aspect.Amber && isPastItsLine && canUseGreen;
        var goes = isItsGreen || (LetsItGo(view) && (cannotStop || clearsOnAmber));
        var isEntering = IsEntering(view) || wayToSpare < AtTheLine + (LastSeconds * speed);
        if (goes && Applies(view, crossing))
            stageAt[view.Map.Id] = isEntering ? Stage.Entering : Stage.Approaching;
        else
            stageAt.Remove(view.Map.Id);
    }

    /// <summary>
    /// The highest speed at which amber always lets it either stop or pass. Ambers are timed for drivers, who stop
    /// sooner than a drive with a long response does.
    /// </summary>
    public static double SpeedForAmber(IRoadView view, Motion motion, Traits traits, double period)
    {
        var group = view.Map.Signals?.Groups.FirstOrDefault(group => group.Movements.Contains(view.Movement));
        if (!motion.Drive.IsReal || group is null)
            return double.PositiveInfinity;

        var braking = FirmBraking * traits.Braking!.Value;
        var secondsUnbraked = motion.Drive.ResponseTime + period + (braking / motion.Drive.Jerk / 2);
        return Math.Max(SlowestOnGreen, 2 * braking * (group.Amber - secondsUnbraked));
    }

    /// <summary>Forgets the intersections that are no longer in view.</summary>
    public void KeepOnly(IReadOnlyList<IRoadView> views)
    {
        foreach (var id in stageAt.Keys)
        {
            if (!views.Any(view => view.Map.Id == id))
                stageAt.Remove(id);
        }
    }

    private Stage? StageAt(IRoadView view) => stageAt.TryGetValue(view.Map.Id, out var stage) ? stage : null;

    private static IEnumerable<SeenVehicle> Queue(IRoadView view) =>
        view.Ahead.Where(other => other.Intent != Intent.MergesIn && other.Gap + other.Length < view.Distance);
}

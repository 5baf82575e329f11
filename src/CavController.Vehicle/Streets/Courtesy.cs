using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// A vehicle without a grant lets those ahead of it find their lanes first. One that is alongside is not waited for,
/// since it can come in only when this one has gone.
/// </summary>
internal static class Courtesy
{
    /// <summary>Metres that it adds to the gap for a change of lane.</summary>
    private const double SpareGap = 1;

    /// <summary>
    /// The share of its brakes with which it opens a gap. More would send a wave back into the junction behind.
    /// </summary>
    private const double Gently = 0.5;

    public static bool MustWait(IRoadView view, VehicleOptions options)
    {
        var ahead = view.Ahead;
        for (var i = 0; i < ahead.Count; i++)
        {
            var other = ahead[i];
            if (other.Intent == Intent.Waits || IsLetIn(other, options))
                return true;
        }

        return false;
    }

    /// <summary>It follows one that signals as if that were in its lane already.</summary>
    public static double SpeedFor(IRoadView view, Motion motion, double speed, VehicleOptions options)
    {
        var limit = double.PositiveInfinity;
        var ahead = view.Ahead;
        for (var i = 0; i < ahead.Count; i++)
        {
            var other = ahead[i];
            if (IsLetIn(other, options))
            {
                limit = Math.Min(
                    limit,
                    SafeSpeedBehind(other, other.Gap - options.GapAtRest - SpareGap, motion.Braking)
                );
            }
        }

        return Math.Max(limit, speed - (Gently * motion.Braking * options.ControlPeriod.TotalSeconds));
    }

    private static bool IsLetIn(SeenVehicle other, VehicleOptions options) =>
        other.Intent == Intent.MergesIn && other.Gap > options.GapAtRest;

    /// <summary>Krauss's safe speed.</summary>
    private static double SafeSpeedBehind(SeenVehicle leader, double gap, double braking)
    {
        var lostInReacting = braking * Driving.Reaction;
        var square = (lostInReacting * lostInReacting) + (leader.Speed * leader.Speed) + (2 * braking * gap);
        return Math.Max(0, Math.Sqrt(Math.Max(0, square)) - lostInReacting);
    }
}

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
    /// <returns>A limit for the planned vehicle.</returns>
    public static double SpeedFor(IRoadView view, Crossing crossing, VehicleOptions options)
    {
        var actual = crossing.Pilot.Actual(view.Distance);
        var planned = crossing.Pilot.Planned(view.Distance);
        var secondsAhead = (planned.Time - actual.Time) / Driving.MillisecondsPerSecond;
        var braking = crossing.Traits.Braking!.Value;
        var limit = double.PositiveInfinity;
        var ahead = view.Ahead;
        for (var i = 0; i < ahead.Count; i++)
        {
            var other = ahead[i];
            if (IsLetIn(other, options))
            {
                var gapThen = other.Gap + (other.Speed * secondsAhead) - (actual.Distance - planned.Distance);
                limit = Math.Min(limit, SafeSpeedBehind(other, gapThen - options.GapAtRest - SpareGap, braking));
            }
        }

        return Math.Max(limit, planned.Speed - (Gently * braking * crossing.Pilot.Period));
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

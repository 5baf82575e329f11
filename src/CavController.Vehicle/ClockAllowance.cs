using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>
/// On a slow link a vehicle knows the controller's time only roughly. It then states that much more timing error, and
/// so pays with a wider slot. Times are milliseconds.
/// </summary>
internal static class ClockAllowance
{
    /// <summary>What any timing error is taken to include.</summary>
    private const int Included = 50;

    /// <summary>More is asked for in steps, so that the wish seldom changes.</summary>
    private const int Step = 100;

    /// <summary>A vehicle uses only part of its tolerance, so it asks for this many times the clock's error.</summary>
    private const double Surcharge = 1.25;

    /// <returns>Seconds.</returns>
    public static double TimingErrorFor(double clockError, DriveTraits drive)
    {
        if (clockError <= Included)
            return drive.TimingError;
        var extra = Step * Math.Ceiling(Surcharge * clockError / Step);
        return Math.Min(Limits.TimingError, (drive.Tolerance + extra) / Driving.MillisecondsPerSecond);
    }

    /// <summary>One that already has the widest tolerance can ask for no more, and must make do with that.</summary>
    public static bool Covers(double clockError, Command grant, DriveTraits drive) =>
        clockError <= Included + grant.Tolerance - drive.Tolerance
        || grant.Tolerance >= Limits.TimingError * Driving.MillisecondsPerSecond;
}

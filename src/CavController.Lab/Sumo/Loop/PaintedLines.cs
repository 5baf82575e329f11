using CavController.Lab.Sumo.Maps;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// SUMO's drivers heed a red lamp only from behind the stop line of the lane that they are on. Where that line is set back,
/// one could pass it on the next lane, change over, and drive through the red. Solid lines between the lanes forbid that
/// on a real road. SUMO has none for part of a lane, so this holds such a driver back.
/// </summary>
internal static class PaintedLines
{
    /// <summary>The share of its brakes with which a driver stops for red.</summary>
    private const double FirmBraking = 0.8;

    /// <summary>Metres behind the line, so that SUMO finds the driver behind it too.</summary>
    private const double Spare = 0.3;

    public static void Heed(SumoVehicle driver) =>
        driver.Drive(SpeedLimitOf(driver) ?? Actuators.OwnSpeed, Actuators.ObeysAll, Actuators.ChangesFreely);

    private static double? SpeedLimitOf(SumoVehicle driver)
    {
        var next = driver.Approaches.Find(approach => approach.Distance > 0);
        if (next is not { Lamp: Aspect.Red, HoldLine: > StopLines.Least, HasPassedLamp: false })
            return null;

        var isPastTheLine = next.Distance < next.HoldLine - Spare;
        var isLeftToSumo = next.IsLinedUp && !isPastTheLine;
        if (isLeftToSumo || next.Distance < driver.BrakingDistance)
            return null;

        var wayLeft = next.Distance - next.HoldLine - Spare - (driver.Speed * ClosedLoop.StepSeconds);
        var limit = Math.Sqrt(2 * FirmBraking * driver.Braking * Math.Max(0, wayLeft));
        var fastestNext = driver.Speed + (driver.Traits.Acceleration!.Value * ClosedLoop.StepSeconds);
        return limit < fastestNext ? limit : null;
    }
}

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// SUMO may put a vehicle on the road past its hold line, or too fast to stop there. No vehicle gets into that state by
/// driving, so it departs further back or more slowly.
/// </summary>
internal static class Departure
{
    private const double SpeedStep = 0.1;

    /// <summary>Seconds of driving that it has to spare, in which a real drive's estimates settle.</summary>
    private const double Settling = 0.5;

    public static void FitTo(Approach next)
    {
        var (vehicle, motion) = (next.Vehicle, next.Motion);
        var line = Math.Max(next.HoldLine, next.StopLineOfOtherLanes) + (vehicle.IsConnected ? motion.SetBack : 0);
        var metresBack = Math.Clamp(line - next.Distance, 0, vehicle.LanePosition);
        var room = next.Distance + metresBack - line;
        var spare = motion.Drive.IsReal ? Settling : 0;
        var speed = vehicle.Speed;
        while (speed > 0 && motion.StoppingDistance(speed) + (spare * speed) > room)
            speed = Math.Max(0, speed - SpeedStep);
        if (metresBack > 0 || speed < vehicle.Speed)
            vehicle.DepartAnew(metresBack, speed);
    }
}

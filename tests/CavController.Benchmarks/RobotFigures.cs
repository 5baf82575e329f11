using CavController.Core.Policies;
using CavController.Lab.Files;

namespace CavController.Benchmarks;

internal static class RobotFigures
{
    public static void Run()
    {
        var crossing = IntersectionFile.Read(Path.Combine(AppContext.BaseDirectory, "config", "agv-crossing.json"));
        foreach (var volume in new[] { 200, 400, 500, 600, 1200 })
        {
            foreach (var policy in new Policy?[] { null, Policy.Fcfs, Policy.Receding })
            {
                var trials = Enumerable
                    .Range(1, 5)
                    .Select(seed => RobotTrial.Run(crossing, policy, volume, seed))
                    .ToList();
                var waits = trials.SelectMany(trial => trial.Waits).Order().ToList();
                Console.WriteLine(
                    $"{volume} an hour, {policy?.ToString() ?? "Lock"}: mean wait {waits.Average():0.0} s, "
                        + $"95% {waits[waits.Count * 95 / 100]:0.0} s, "
                        + $"{trials.Average(trial => trial.Throughput):0} through in the hour."
                );
            }
        }
    }
}

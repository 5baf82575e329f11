using CavController.Core.Control;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Daemon.Recording.Checkpoints;
using CavController.Lab.Solving;
using CavController.Protocol;

namespace CavController.Benchmarks;

/// <summary>The black box's checkpoint of a busy junction, which remembers ten minutes of trips.</summary>
internal static class CheckpointFigures
{
    private const long Start = 1_800_000_000_000;
    private const int Tick = 100;
    private const int BetweenArrivals = 700;
    private const int Lasts = 660_000;
    private const int Rounds = 200;

    public static void Run()
    {
        var site = Workloads.FourWay.WithConfirmExit(false);
        var controller = new Controller(
            site,
            new(),
            new Planner(new LabelSearch(), Solvers.StartBudget),
            Memory.FirstStart,
            new(Start, 0)
        );
        List<Input> inputs = [new LinkUp()];
        for (var time = 0; time < Lasts; time += Tick)
        {
            var movement = site.MovementIds[time / BetweenArrivals % site.Movements.Count];
            if (time % BetweenArrivals == 0)
            {
                inputs.Add(
                    new Reported(
                        $"v{time}",
                        new(ReportKind.Entry, "t", Seq: 1, Start + time) { Movement = movement },
                        Start + time
                    )
                );
            }
            controller.Step(new(Start + time, time), inputs);
            controller.Release(stored: true);
            inputs.Clear();
        }

        var bytes = 0;
        var times = Enumerable
            .Range(0, Rounds)
            .Select(_ => Workloads.Milliseconds(() => bytes = CheckpointWriter.Write(controller).Length));
        Console.WriteLine($"A checkpoint: {Workloads.Spread(times)}; {bytes / 1000} KB.");
    }
}

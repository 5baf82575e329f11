using System.Reactive.Concurrency;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;
using CavController.Storage;

namespace CavController.Daemon;

/// <summary>Takes made-up vehicles through a controller that is then thrown away, so that the first real one waits for no compiler.</summary>
internal static class WarmUp
{
    private const int Vehicles = 12;

    public static void Run(Intersection intersection, ControlOptions options, Planner planner, TimeProvider time)
    {
        var (topics, now, scheduler) = (new Topics(intersection.Id), time.Read(), new HistoricalScheduler());
        var controller = new Controller(intersection, options, planner, Memory.FirstStart, now);
        using var windows = new InputWindows(TimeSpan.FromSeconds(1), scheduler);
        var ingress = new Ingress(topics, windows, time);
        windows.TryAdd(new LinkUp());
        foreach (var kind in new[] { ReportKind.Entry, ReportKind.Entry, ReportKind.Entry, ReportKind.Exit })
        {
            for (var i = 0; i < Vehicles; i++)
            {
                var movement = intersection.Map.Movements[i % intersection.Movements.Count];
                var report = new Report(kind, "trip", now.Wall, time.Now()) { Movement = movement.Id, Distance = movement.HoldLine + i, Speed = 0, SentAt = time.Now() };
                ingress.Receive(new(topics.Report($"v{i}", kind), Payloads.Write(report)));
            }

            scheduler.AdvanceBy(TimeSpan.FromSeconds(1));
            if (controller.Step(now, windows.Take()!) is { } changes)
                Journal.Rehearse(changes);
            controller.Release(stored: true).Commands.ForEach(outgoing => Payloads.Write(outgoing.Command));
            now = new(now.Wall + 1000, now.Monotonic + 1000);
        }

        Payloads.Read<Status>(Payloads.Write(controller.Status));
    }
}

using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Daemon.Recording;
using CavController.Daemon.Serving;
using CavController.Daemon.Storage;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Hosting;

/// <summary>
/// Takes made-up vehicles through a controller that is then thrown away, so that the first real one waits for no
/// compiler.
/// </summary>
internal static class WarmUp
{
    private const int Vehicles = 12;

    private static readonly ReportKind[] Rounds =
    [
        ReportKind.Entry,
        ReportKind.Entry,
        ReportKind.Entry,
        ReportKind.Exit,
    ];

    public static void Run(Intersection intersection, DaemonContext daemon)
    {
        var now = daemon.Time.Read();
        var planner = new Planner(Solvers.Create(daemon.Settings.Solver), Solvers.StartBudget);
        var controller = new Controller(intersection, daemon.Settings.Control, planner, Memory.FirstStart, now);
        List<Input> inputs = [new LinkUp()];
        var adapters = daemon.AdaptersFor(intersection);
        var intake = new MessageIntake(
            adapters,
            new((_, input) => inputs.AddRange(((Received)input).Inputs)),
            daemon.Time
        );

        foreach (var kind in Rounds)
        {
            for (var vehicle = 0; vehicle < Vehicles; vehicle++)
                intake.Receive(ReportOf(intersection, vehicle, kind, seq: now.Wall, daemon.Time.Now()));

            if (controller.Step(now, inputs) is { } changes)
                Journal.Rehearse(changes);
            var output = controller.Release(stored: true);
            _ = adapters.SelectMany(adapter => adapter.Write(output, inputs, now.Wall, isFresh: true)).ToList();
            inputs.Clear();
            now = new(now.Wall + Milliseconds.PerSecond, now.Monotonic + Milliseconds.PerSecond);
        }

        Payloads.Read<Status>(Payloads.Write(controller.Status));

        // Or the black box would set up its JSON writer on the control loop.
        RecordedJson.Write(new LinkUp());
    }

    private static Message ReportOf(Intersection intersection, int vehicle, ReportKind kind, long seq, long time)
    {
        var movement = intersection.Map.Movements[vehicle % intersection.Movements.Count];
        var report = new Report(kind, "trip", seq, time)
        {
            Movement = movement.Id,
            Distance = movement.HoldLine + vehicle,
            Speed = 0,
            SentAt = time,
        };
        return new(new Topics(intersection.Id).Report($"v{vehicle}", kind), Payloads.Write(report));
    }
}

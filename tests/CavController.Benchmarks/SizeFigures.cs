using CavController.Core.Control;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Lab.Files;
using CavController.Lab.Solving;
using CavController.Protocol;

namespace CavController.Benchmarks;

/// <summary>The step in which 90 queued vehicles each state a size of their own, beside the same with usual ones.</summary>
internal static class SizeFigures
{
    private const int Vehicles = 90;
    private const int Rounds = 10;
    private const long Start = 1_800_000_000_000;

    public static void Run()
    {
        foreach (var hasOwnSizes in new[] { false, true })
        {
            // The first rounds are for the compiler.
            var steps = Enumerable.Range(0, 2 * Rounds).Select(seed => Step(hasOwnSizes, new(seed))).ToList()[Rounds..];
            Console.WriteLine(
                $"{Vehicles} vehicles of {(hasOwnSizes ? "their own sizes" : "the usual size")}: {Workloads.Spread(steps)}."
            );
        }
    }

    private static double Step(bool hasOwnSizes, Random random)
    {
        // Read anew, so that nothing is known of any size.
        var site = IntersectionFile.Read(Path.Combine(AppContext.BaseDirectory, "config", "four-way-turns.json"));
        var planner = new Planner(new LabelSearch(), Solvers.StartBudget);
        var controller = new Controller(site, new(), planner, Memory.FirstStart, new(Start, 0));
        List<Input> inputs = [new LinkUp()];
        for (var vehicle = 0; vehicle < Vehicles; vehicle++)
        {
            var size = new Traits
            {
                Length = 3.5 + (2 * random.NextDouble()),
                Width = 1.6 + (0.4 * random.NextDouble()),
            };
            var report = new Report(ReportKind.Entry, "t", Seq: 1, Start)
            {
                Movement = site.MovementIds[random.Next(site.Movements.Count)],
                Distance = 50 + (2.5 * vehicle),
                Speed = 0,
                Traits = hasOwnSizes ? size : Traits.None,
            };
            inputs.Add(new Reported($"v{vehicle}", report, Start));
        }

        var milliseconds = Workloads.Milliseconds(() => controller.Step(new(Start + 100, 100), inputs));
        var advised = controller
            .Release(stored: true)
            .Commands.Count(told => told.Command is { Kind: CommandKind.Advice, Reason: null });
        return advised == Vehicles
            ? milliseconds
            : throw new InvalidOperationException($"Only {advised} were planned.");
    }
}

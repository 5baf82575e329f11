using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Robots;
using CavController.Lab.Solving;
using CavController.Lab.Traffic;
using CavController.Vda5050;

namespace CavController.Benchmarks;

/// <summary>
/// An hour of simulated robots in virtual time, under the state machine or under a lock. Messages take one step each
/// way.
/// </summary>
/// <param name="Waits">Seconds, for every robot that arrived in the hour.</param>
/// <param name="Throughput">The robots that got through within the hour.</param>
internal sealed record RobotTrial(List<double> Waits, int Throughput)
{
    private const long Start = 1_800_000_000_000;
    private const long Hour = 3_600_000;

    /// <param name="policy">Null for the lock.</param>
    /// <param name="volume">Robots an hour, spread evenly over the movements.</param>
    public static RobotTrial Run(Intersection intersection, Policy? policy, double volume, int seed)
    {
        var arrivals = Demand.Poisson(
            [.. intersection.Movements.Select(_ => volume / intersection.Movements.Count)],
            seed,
            Hour
        );
        using var fleet = new RobotFleet(
            intersection,
            arrivals.Select(arrival => arrival with { Time = Start + arrival.Time }),
            new()
        );
        var reader = new RobotReader(intersection);
        var writer = new RobotWriter(intersection.Zone!, []);
        var answer = policy is null ? Lock() : Controlled(intersection, policy.Value);
        var waits = new List<double>();
        var throughput = 0;
        var now = Start;
        fleet.Through += (_, wait) =>
        {
            waits.Add(wait);
            throughput += now <= Start + Hour ? 1 : 0;
        };
        for (List<Input> inputs = []; !fleet.IsDone; now += RobotFleet.Step)
        {
            var permits =
                now < Start + (10 * Hour)
                    ? answer(now, inputs)
                    : throw new InvalidOperationException("The robots never got through.");
            inputs = [.. fleet.Move(now).SelectMany(state => reader.Read(state, now))];
            foreach (var response in writer.Write(permits, now))
                fleet.Receive(response);
        }

        return new(waits, throughput);
    }

    private static Func<long, List<Input>, List<Permit>> Controlled(Intersection intersection, Policy policy)
    {
        var controller = new Controller(
            intersection,
            new() { Policy = policy },
            new(Solvers.Create(SolverKind.Search), Solvers.StartBudget),
            Memory.FirstStart,
            new(Start - Hour, Start - Hour)
        );
        Step(Start - Hour, [new LinkUp()]);
        return Step;

        List<Permit> Step(long now, List<Input> inputs)
        {
            controller.Step(new(now, now), inputs);
            return controller.Release(stored: true).Permits;
        }
    }

    /// <summary>One robot at a time, in the order of asking.</summary>
    private static Func<long, List<Input>, List<Permit>> Lock()
    {
        List<(string Robot, string Claim)> queue = [];
        return (_, inputs) =>
        {
            foreach (var sighted in inputs.OfType<Sighted>())
            {
                if (sighted.Claims is not [var claim])
                    queue.RemoveAll(entry => entry.Robot == sighted.Robot);
                else if (!queue.Contains((sighted.Robot, claim.Id)))
                    queue.Add((sighted.Robot, claim.Id));
            }

            return queue is [var first, ..] ? [new(first.Robot, first.Claim, PermitKind.Granted)] : [];
        };
    }
}

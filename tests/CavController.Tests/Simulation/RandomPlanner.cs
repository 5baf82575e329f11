using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Planning.Greens;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;

namespace CavController.Tests.Simulation;

/// <summary>
/// Proposes entries and greens at random, with no regard for separations, blocks, pauses, closures or the safe gap. Once
/// the faults have healed, the real planner takes over.
/// </summary>
internal sealed class RandomPlanner(Site site, IPlanStage real, Func<bool> hasHealed, Random random) : IPlanStage
{
    public Proposal Propose(Traffic traffic)
    {
        if (hasHealed())
            return real.Propose(traffic);

        var proposal = new Proposal { Order = new([], Solved: null), Greens = new() };
        var waiting = traffic
            .Lanes.Take(site.Intersection.Lanes.Count)
            .SelectMany(lane => lane.Trips)
            .Where(trip => trip.State == TripState.Waiting);
        foreach (var trip in waiting)
        {
            if (random.Next(3) > 0)
                proposal.Candidates.Add(new(trip, site.Now));
            if (trip.IsPlanned && random.Next(20) > 0)
                continue;

            var request = new PlanRequest(trip, site.Now, long.MaxValue, Weight: 1, Rank: 0);
            proposal.Order.Entries.Add((request, trip.FirstEntry(site.Now) + random.Next(-2000, 4000)));
        }

        foreach (var lamp in traffic.Signals.Lamps.Where(lamp => random.Next(lamp.IsOpen ? 2 : 200) == 0))
            proposal.Greens.Stage |= Stage.Of(lamp.Index);
        return proposal;
    }
}

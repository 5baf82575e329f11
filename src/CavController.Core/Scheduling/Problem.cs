using CavController.Core.Intersections;

namespace CavController.Core.Scheduling;

/// <summary>A vehicle that needs a slot.</summary>
/// <param name="Deadline">Where its bound on waiting runs out.</param>
/// <param name="Weight">How many times its delay counts.</param>
public readonly record struct Request(int Movement, long Earliest, long Deadline = long.MaxValue, int Weight = 1);

/// <summary>The instant at which a vehicle on a movement enters the conflict zone.</summary>
public readonly record struct Slot(int Movement, long Entry);

/// <summary>Who a request is from, by the names that users know.</summary>
public sealed record Requester(string Id, string Lane, string Movement);

/// <summary>
/// Vehicles to be given entry times around slots that are taken already. A plan is an array of entries, one a request.
/// The requests' order is binding within a lane; across lanes it is where a solver starts.
/// </summary>
public sealed class Problem(Intersection intersection, Request[] requests, Slot[] taken)
{
    public Intersection Intersection { get; } = intersection;

    public Request[] Requests { get; } = requests;

    public Slot[] Taken { get; } = taken;

    /// <summary>One for each request. Only a solver that is obeyed is told; otherwise it is empty.</summary>
    public IReadOnlyList<Requester> Requesters { get; internal set; } = [];

    /// <summary>When the plan is made, on the clock of the requests. Only a solver that is obeyed is told.</summary>
    public long Now { get; internal init; }

    /// <summary>The end of the last taken slot's reach.</summary>
    public long FreeFrom { get; } =
        taken.Length == 0 ? long.MinValue : taken.Max(slot => slot.Entry) + intersection.LongestSeparation;

    /// <summary>The first instant from <paramref name="time"/> on that keeps clear of every taken slot.</summary>
    public long NextFree(int movement, long time)
    {
        // Each round passes a slot for good, so there are no more rounds than slots.
        for (var moved = time < FreeFrom; moved; )
        {
            moved = false;
            foreach (var slot in Taken)
            {
                var after = slot.Entry + Intersection.Separation(slot.Movement, movement);
                var fitsBefore = time + Intersection.Separation(movement, slot.Movement) <= slot.Entry;
                if (fitsBefore || time >= after)
                    continue;
                time = after;
                moved = true;
            }
        }

        return time;
    }

    /// <summary>The plan that serves the requests in their own order. It always exists.</summary>
    public long[] PlanInOrder() => PlanInOrder(Enumerable.Range(0, Requests.Length));

    /// <summary>Gives each request the first entry after all that come before it and that it must keep apart from.</summary>
    /// <param name="order">The index of each request, once. Within a lane, they must keep their own order.</param>
    public long[] PlanInOrder(IEnumerable<int> order)
    {
        var ready = new ReadyTimes(Intersection);
        var plan = new long[Requests.Length];
        foreach (var i in order)
        {
            var (movement, earliest, _, _) = Requests[i];
            plan[i] = NextFree(movement, Math.Max(earliest, ready[movement]));
            ready.Pass(movement, plan[i]);
        }

        return plan;
    }

    /// <summary>What the solvers minimise: the weighted delay, plus the price of every wait past its bound.</summary>
    public Int128 Cost(ReadOnlySpan<long> plan)
    {
        Int128 cost = 0;
        for (var i = 0; i < plan.Length; i++)
            cost += Cost(i, plan[i]);
        return cost;
    }

    public long Cost(int request, long entry)
    {
        var (_, earliest, deadline, weight) = Requests[request];
        var priceOfWait = entry > deadline ? WaitPrice.Of(entry - deadline) : 0;
        return (weight * (entry - earliest)) + priceOfWait;
    }
}

using CavController.Core.Scheduling;

namespace CavController.Core.Policies;

/// <summary>The paper's rule for one window: it is solved alone, after everything from the windows before it.</summary>
internal static class RollingWindow
{
    /// <summary>
    /// Writes the window's part of <paramref name="entries"/>, and moves <paramref name="ready"/> past it.
    /// </summary>
    public static Plan Solve(
        Planner planner,
        Problem all,
        Range window,
        ReadyTimes ready,
        long[] entries,
        (long Now, long Budget) time
    )
    {
        var requests = Array.ConvertAll(all.Requests[window], request =>
            request with
            {
                Earliest = Math.Max(request.Earliest, ready[request.Movement]),
            }
        );
        var (first, count) = window.GetOffsetAndLength(all.Requests.Length);
        var problem = new Problem(all.Intersection, requests, all.Taken)
        {
            Now = time.Now,
            Requesters = [.. all.Requesters.Skip(first).Take(count)],
        };
        var plan = planner.Solve(problem, time.Budget);
        plan.Entries.CopyTo(entries.AsSpan(window));
        for (var i = 0; i < requests.Length; i++)
            ready.Pass(requests[i].Movement, plan.Entries[i]);
        return plan;
    }
}

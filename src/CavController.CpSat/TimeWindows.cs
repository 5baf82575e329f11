using CavController.Core.Scheduling;

namespace CavController.CpSat;

/// <summary>When each vehicle can enter in any plan that costs no more than a known one.</summary>
internal sealed class TimeWindows
{
    private const int None = -1;

    private readonly Problem problem;

    public TimeWindows(Problem problem, long[] known)
    {
        this.problem = problem;
        var requests = problem.Requests;
        Ahead = new int[requests.Length];
        Behind = new int[requests.Length];
        Array.Fill(Ahead, None);
        Array.Fill(Behind, None);
        First = new long[requests.Length];
        foreach (var lane in requests.Index().GroupBy(pair => problem.Intersection.LaneOf(pair.Item.Movement)))
            RunAlone(lane.Select(pair => pair.Index));

        // No vehicle of a better plan waits while the intersection stands idle.
        var allHaveArrived = Math.Max(problem.FreeFrom, requests.Max(request => request.Earliest));
        var horizon = allHaveArrived + ((long)requests.Length * problem.Intersection.LongestSeparation);
        var spare = problem.Cost(known) - problem.Cost(First);
        Last = [.. known.Select((entry, vehicle) => LastWithin(spare, vehicle, entry, Math.Max(entry, horizon)))];
    }

    /// <summary>Each vehicle's neighbours in its lane, or -1.</summary>
    public int[] Ahead { get; }

    public int[] Behind { get; }

    /// <summary>The entries if each lane had the intersection to itself.</summary>
    public long[] First { get; }

    public long[] Last { get; }

    public int Separation(int first, int second) =>
        problem.Intersection.Separation(problem.Requests[first].Movement, problem.Requests[second].Movement);

    private void RunAlone(IEnumerable<int> lane)
    {
        var ready = new ReadyTimes(problem.Intersection);
        var ahead = None;
        foreach (var vehicle in lane)
        {
            var (movement, earliest, _, _) = problem.Requests[vehicle];
            First[vehicle] = problem.NextFree(movement, Math.Max(earliest, ready[movement]));
            ready.Pass(movement, First[vehicle]);
            Ahead[vehicle] = ahead;
            if (ahead != None)
                Behind[ahead] = vehicle;
            ahead = vehicle;
        }
    }

    /// <summary>By bisection, between an entry that is within the spare cost and one that need not be.</summary>
    private long LastWithin(Int128 spare, int vehicle, long within, long atMost)
    {
        while (within < atMost)
        {
            var middle = atMost - ((atMost - within) / 2);
            if (AddedCost(vehicle, middle) <= spare)
                within = middle;
            else
                atMost = middle - 1;
        }

        return within;
    }

    /// <summary>What a late entry costs the vehicle and those behind it.</summary>
    private Int128 AddedCost(int vehicle, long entry)
    {
        Int128 cost = 0;
        for (; vehicle != None && entry > First[vehicle]; vehicle = Behind[vehicle])
        {
            cost += problem.Cost(vehicle, entry) - problem.Cost(vehicle, First[vehicle]);
            if (Behind[vehicle] != None)
                entry += Separation(vehicle, Behind[vehicle]);
        }

        return cost;
    }
}

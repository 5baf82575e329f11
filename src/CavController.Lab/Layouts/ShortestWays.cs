namespace CavController.Lab.Layouts;

/// <summary>Dijkstra's search, over parts of a way that follow each other.</summary>
internal static class ShortestWays
{
    /// <returns>The shortest way that ends in each part, the nearest first.</returns>
    public static IEnumerable<List<T>> From<T>(
        IEnumerable<T> starts,
        Func<T, IEnumerable<T>> next,
        Func<T, double> length
    )
    {
        var reached = new HashSet<T>();
        var open = new PriorityQueue<List<T>, double>(starts.Select(start => (new List<T> { start }, length(start))));
        while (open.TryDequeue(out var way, out var distance))
        {
            if (!reached.Add(way[^1]))
                continue;
            yield return way;
            foreach (var part in next(way[^1]).Where(part => !reached.Contains(part)))
                open.Enqueue([.. way, part], distance + length(part));
        }
    }
}

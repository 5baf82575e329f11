namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Finds the short rings of roads that lead from a site back to it. Once such a ring is full, it locks up.
/// </summary>
internal sealed class Rings(RoadNet net, RoadSite site)
{
    /// <summary>Metres. A longer ring takes too many vehicles to fill.</summary>
    private const double Longest = 800;

    private readonly Dictionary<string, HashSet<string>> nearEdges = [];

    /// <summary>Whether a way leads onto a ring from outside it.</summary>
    public bool IsJoinedBy(RoadLink way)
    {
        var exitIsOnRing = site.Links.Any(other => other.To.Edge == way.To.Edge && IsOnRing(other));

        // To hold back a road that is on a ring itself would only fill that one.
        return exitIsOnRing && !site.Links.Any(other => other.From.Edge == way.From.Edge && IsOnRing(other));
    }

    private bool IsOnRing(RoadLink way)
    {
        if (!nearEdges.TryGetValue(way.To.Edge, out var near))
            nearEdges[way.To.Edge] = near = EdgesNear(way.To);
        return !way.IsUTurn && near.Contains(way.From.Edge);
    }

    /// <returns>The edges whose end is near, with no U-turn on the way.</returns>
    private HashSet<string> EdgesNear(RoadLane start)
    {
        var near = new HashSet<string>();
        var open = new PriorityQueue<string, double>([(start.Edge, start.Length)]);
        while (open.TryDequeue(out var edge, out var distance) && distance < Longest)
        {
            if (!near.Add(edge))
                continue;
            foreach (var link in net.LinksFrom[edge].Where(link => link.IsRoad && !link.IsUTurn))
                open.Enqueue(link.To.Edge, distance + link.Length + link.To.Length);
        }

        return near;
    }
}

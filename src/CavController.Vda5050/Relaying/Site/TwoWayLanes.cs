using CavController.Adapters;

namespace CavController.Vda5050.Relaying;

/// <summary>One direction of a lane that robots drive both ways, from one junction or end to the next.</summary>
internal readonly record struct LaneDirection(int Lane, bool IsForward)
{
    public LaneDirection Opposite => this with { IsForward = !IsForward };
}

/// <summary>Which edges of a floor are driven both ways, and the lanes that they form.</summary>
internal sealed class TwoWayLanes
{
    private readonly ILookup<FloorNode, FloorEdge> edgesFrom;
    private readonly ILookup<FloorNode, FloorNode> neighbours;
    private readonly Dictionary<(FloorNode From, FloorNode To), LaneDirection> directions = [];
    private readonly HashSet<(FloorNode From, FloorNode To)> onlyWays = [];
    private readonly double room;

    /// <param name="room">Metres between two ways that robots need to pass each other.</param>
    public TwoWayLanes(FloorPlan plan, double room)
    {
        this.room = room;
        edgesFrom = plan.Edges.ToLookup(edge => edge.Start);
        neighbours = plan
            .Edges.Where(edge => edge.Start != edge.End)
            .SelectMany(edge => new[] { (From: edge.Start, To: edge.End), (From: edge.End, To: edge.Start) })
            .Distinct()
            .ToLookup(link => link.From, link => link.To);

        var lanes = 0;
        foreach (var edge in plan.Edges)
        {
            if (directions.ContainsKey((edge.Start, edge.End)) || !IsTwoWay(edge.Start, edge.End))
                continue;
            var forward = new LaneDirection(lanes++, IsForward: true);
            MarkOnwards(edge.Start, edge.End, forward);
            MarkOnwards(edge.End, edge.Start, forward.Opposite);
        }

        FindOnlyWays(plan.Nodes);
    }

    /// <returns>Null where robots drive one way only.</returns>
    public LaneDirection? Between(FloorNode from, FloorNode to) =>
        directions.TryGetValue((from, to), out var direction) ? direction : null;

    /// <summary>Whether whoever is beyond it can come back by no other way.</summary>
    public bool IsOnlyWay(FloorNode from, FloorNode to) =>
        onlyWays.Contains((from, to)) || onlyWays.Contains((to, from));

    public bool IsDeadEnd(FloorNode node) => neighbours[node].Count() == 1;

    public bool IsOnLane(FloorNode node) => neighbours[node].Any(other => Between(node, other) is not null);

    /// <summary>Three or more lanes lead on from it. A spur to a station does not count.</summary>
    public bool IsFork(FloorNode node) =>
        neighbours[node].Count(other => Between(node, other) is not null && !IsDeadEnd(other)) >= 3;

    private bool IsTwoWay(FloorNode one, FloorNode other) =>
        one != other
        && edgesFrom[one]
            .Where(there => there.End == other)
            .Any(there => edgesFrom[other].Any(back => back.End == one && Polyline.Gap(there.Line, back.Line) < room));

    private void MarkOnwards(FloorNode from, FloorNode to, LaneDirection direction)
    {
        while (true)
        {
            directions[(from, to)] = direction;
            directions[(to, from)] = direction.Opposite;
            if (neighbours[to].Where(next => next != from).ToList() is not [var next])
                return;
            if (directions.ContainsKey((to, next)) || !IsTwoWay(to, next))
                return;
            (from, to) = (to, next);
        }
    }

    /// <summary>
    /// Tarjan's search for bridges, with a stack of its own, since an aisle may have thousands of nodes.
    /// </summary>
    private void FindOnlyWays(IEnumerable<FloorNode> nodes)
    {
        var foundAs = new Dictionary<FloorNode, int>();
        var earliestReached = new Dictionary<FloorNode, int>();
        var path = new Stack<(FloorNode Node, FloorNode? Parent, Queue<FloorNode> Untried)>();
        foreach (var root in nodes.Where(node => !foundAs.ContainsKey(node)))
        {
            Enter(root, parent: null);
            while (path.TryPeek(out var top))
            {
                if (!top.Untried.TryDequeue(out var next))
                    Leave();
                else if (foundAs.TryGetValue(next, out var number))
                    earliestReached[top.Node] = Math.Min(earliestReached[top.Node], number);
                else
                    Enter(next, top.Node);
            }
        }

        void Enter(FloorNode node, FloorNode? parent)
        {
            earliestReached[node] = foundAs.Count;
            foundAs[node] = earliestReached[node];
            path.Push((node, parent, new(neighbours[node].Where(other => other != parent))));
        }

        void Leave()
        {
            if (path.Pop() is not (var node, { } parent, _))
                return;
            earliestReached[parent] = Math.Min(earliestReached[parent], earliestReached[node]);
            if (earliestReached[node] > foundAs[parent] && Between(parent, node) is not null)
                onlyWays.Add((parent, node));
        }
    }
}

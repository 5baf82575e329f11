using CavController.Lab.Layouts;

namespace CavController.Lab.Robots.Version2;

/// <summary>
/// A fleet manager's own locks, as openTCS has them: a node is one robot's from its release until the next is reached.
/// </summary>
internal sealed class NodeLocks
{
    private readonly Dictionary<LayoutNode, string> owners = [];

    public string? OwnerOf(LayoutNode node) => owners.GetValueOrDefault(node);

    /// <summary>For a robot that stands there without a job.</summary>
    public void Park(string robot, LayoutNode node)
    {
        Free(robot);
        owners.TryAdd(node, robot);
    }

    /// <summary>
    /// Frees all of a robot's other nodes, and locks those of its job from one up to another, as far as it can.
    /// </summary>
    /// <returns>The last that it has.</returns>
    public int Lock(string robot, Job job, int from, int to)
    {
        var last = from;
        while (last < to && owners.GetValueOrDefault(job.NodeAt(last + 1), robot) == robot)
            last++;
        Free(robot);
        for (var index = from; index <= last; index++)
            owners.TryAdd(job.NodeAt(index), robot);
        return last;
    }

    private void Free(string robot)
    {
        foreach (var (node, owner) in owners)
        {
            if (owner == robot)
                owners.Remove(node);
        }
    }
}

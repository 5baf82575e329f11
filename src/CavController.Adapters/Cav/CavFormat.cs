using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Adapters.Cav;

/// <summary>
/// Our own protocol, on the topics under cav/: for vehicles, operators and neighbouring intersections.
/// </summary>
internal sealed class CavFormat : IWireFormat
{
    public IAdapter AdapterFor(Intersection intersection, IReadOnlyList<Intersection> served, AdapterOptions options) =>
        new CavAdapter(intersection.Id, intersection.Links);

    public TopicRule? RuleFor(string topic)
    {
        if (!topic.StartsWith(Topics.Prefix, StringComparison.Ordinal))
            return null;

        var reserved = new TopicRule { IsReserved = true };
        var levelsBelowIntersection = topic[Topics.Prefix.Length..].Split('/')[1..];
        return levelsBelowIntersection switch
        {
            ["status" or "map"] => reserved with { IsPublic = true },
            [Topics.Vehicles, var vehicle, Topics.CommandLeaf] => reserved with { Reader = vehicle },
            [Topics.Vehicles, var vehicle, var leaf] when Topics.KindOf(leaf) is not null => reserved with
            {
                Writer = vehicle,
            },
            [Topics.Operators, var name, Topics.OrderLeaf] => reserved with { Writer = name, IsForOperators = true },
            [Topics.Operators, var name, Topics.ResultLeaf] => reserved with { Reader = name, IsForOperators = true },
            _ => reserved,
        };
    }
}

using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Adapters.Cav;

/// <summary>The topics of an intersection's cabinet, which has an identity of its own.</summary>
internal sealed class CabinetFormat : IWireFormat
{
    public IAdapter? AdapterFor(
        Intersection intersection,
        IReadOnlyList<Intersection> served,
        AdapterOptions options
    ) => intersection.Signals is null ? null : new CabinetAdapter(intersection.Id);

    public TopicRule? RuleFor(string topic)
    {
        if (!topic.StartsWith(Topics.Prefix, StringComparison.Ordinal))
            return null;
        if (topic[Topics.Prefix.Length..].Split('/') is not [var intersection, var group, var leaf])
            return null;

        var cabinet = Topics.CabinetOf(intersection);
        return (group, leaf) switch
        {
            (Topics.Signals, Topics.CommandLeaf) => new() { IsReserved = true, Reader = cabinet },
            (Topics.Signals, Topics.StateLeaf) => new()
            {
                IsReserved = true,
                Writer = cabinet,
                IsPublic = true,
            },
            (Topics.Detectors, _) => new() { IsReserved = true, Writer = cabinet },
            _ => null,
        };
    }
}

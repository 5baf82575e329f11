using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads the part of an intersection file that names the roads to and from its neighbours.</summary>
internal sealed class LinkSection(string? ownId, IReadOnlyList<Movement> movements, Func<JsonItem, int?> findMovement)
{
    private const int MaxLanes = 16;

    private readonly List<InboundLink> inbound = [];
    private readonly List<OutboundLink> outbound = [];
    private readonly HashSet<(string Direction, string? Neighbour, string? Id)> named = [];
    private readonly HashSet<(string Direction, int Movement)> linked = [];

    public Links Read(JsonItem? list)
    {
        foreach (var item in list?.List() ?? [])
        {
            if (!item.HasOnly("id", "from", "to", "movements", "length", "lanes"))
                continue;
            if ((item["from"] is null) == (item["to"] is null))
            {
                item.Fault(
                    "a link has either from or to, with the neighbour's id. "
                        + "Write each direction of a road as a link of its own."
                );
            }
            else
            {
                ReadLink(item, end: (item["from"] ?? item["to"])!);
            }
        }

        return new(inbound, outbound);
    }

    private void ReadLink(JsonItem item, JsonItem end)
    {
        var id = item.Required("id", "\"high-street-east\"")?.Id();
        var neighbour = end.Id();
        if (neighbour is not null && FaultInNeighbour(neighbour) is { } fault)
            end.Fault($"{end.Key} {fault}.");
        if (id is not null && !named.Add((end.Key, neighbour, id)))
            item.Fault($"link {Ids.Quote(id)} is given twice. Give each its own id.");

        var own = ReadMovements(item, direction: end.Key);
        if (end.Key == "to")
        {
            (item["length"] ?? item["lanes"])?.Fault(
                "length and lanes belong in the neighbour's file, where the link has from."
            );
            outbound.Add(new(id ?? "", neighbour ?? "", own));
            return;
        }

        var length = item.Required("length", "250")?.Number(least: 0.1, most: 10_000, "metres");
        var lanes = LanesOf(item["lanes"]) ?? own.DistinctBy(movement => movements[movement].Lane).Count();
        inbound.Add(new(id ?? "", neighbour ?? "", own, length ?? 0, lanes));
    }

    private string? FaultInNeighbour(string neighbour) =>
        Ids.FaultInTopic(neighbour) ?? (neighbour == ownId ? "is this intersection's own id" : null);

    private List<int> ReadMovements(JsonItem item, string direction)
    {
        var listed = item.Required("movements", "[\"1\"]");
        if (listed is { IsList: true, Children.Count: 0 })
            listed.Fault("movements must list one movement or more.");

        List<int> own = [.. (listed?.List() ?? []).Select(findMovement).OfType<int>().Distinct()];
        foreach (var movement in own)
        {
            if (!linked.Add((direction, movement)))
            {
                item.Fault(
                    $"movement {Ids.Quote(movements[movement].Id)} is already in a link {direction} a neighbour. "
                        + "It can be in one."
                );
            }
        }

        return own;
    }

    private static int? LanesOf(JsonItem? item)
    {
        var lanes = item?.Number(1, MaxLanes, "");
        if (lanes % 1 > 0)
            item!.Fault("lanes must be a whole number.");
        return (int?)lanes;
    }
}

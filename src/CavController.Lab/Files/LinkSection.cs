using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Files;

/// <summary>Reads the part of an intersection file that names the roads to and from its neighbours.</summary>
internal static class LinkSection
{
    private const int MaxLanes = 16;

    public static Links Read(JsonItem? list, string? ownId, IReadOnlyList<Movement> movements, Func<JsonItem, int?> findMovement)
    {
        var (inbound, outbound) = (new List<InboundLink>(), new List<OutboundLink>());
        var (named, linked) = (new HashSet<(string, string?, string?)>(), new HashSet<(string, int)>());
        foreach (var item in (list?.List() ?? []).Where(link => link.HasOnly("id", "from", "to", "movements", "length", "lanes")))
        {
            if (item["from"] is null == item["to"] is null)
            {
                item.Fault("a link has either from or to, with the neighbour's id. Write each direction of a road as a link of its own.");
                continue;
            }

            var end = (item["from"] ?? item["to"])!;
            var (id, neighbour) = (item.Required("id", "\"high-street-east\"")?.Id(), end.Id());
            if (neighbour is not null && (Ids.FaultInTopic(neighbour) ?? (neighbour == ownId ? "is this intersection's own id" : null)) is { } fault)
                end.Fault($"{end.Key} {fault}.");
            if (id is not null && !named.Add((end.Key, neighbour, id)))
                item.Fault($"link {Ids.Quote(id)} is given twice. Give each its own id.");
            var listed = item.Required("movements", "[\"1\"]");
            if (listed is { IsList: true, Children.Count: 0 })
                listed.Fault("movements must list one movement or more.");
            List<int> own = [.. (listed?.List() ?? []).Select(findMovement).OfType<int>().Distinct()];
            foreach (var movement in own.Where(m => !linked.Add((end.Key, m))))
                item.Fault($"movement {Ids.Quote(movements[movement].Id)} is already in a link {end.Key} a neighbour. It can be in one.");

            if (end.Key == "to")
            {
                (item["length"] ?? item["lanes"])?.Fault("length and lanes belong in the neighbour's file, where the link has from.");
                outbound.Add(new(id ?? "", neighbour ?? "", own));
            }
            else
            {
                var length = item.Required("length", "250")?.Number(0.1, 10_000, "metres");
                inbound.Add(new(id ?? "", neighbour ?? "", own, length ?? 0, LanesOf(item["lanes"]) ?? own.DistinctBy(m => movements[m].Lane).Count()));
            }
        }

        return new(inbound, outbound);
    }

    private static int? LanesOf(JsonItem? item)
    {
        var lanes = item?.Number(1, MaxLanes, "");
        if (lanes % 1 > 0)
            item!.Fault("lanes must be a whole number.");
        return (int?)lanes;
    }
}

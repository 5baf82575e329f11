namespace CavController.Vda5050.Relaying;

/// <summary>
/// Where a fleet manager's own locks will keep one of its robots waiting for another. It locks the nodes of a base, and
/// some further ones as the robot drives on. The relay cannot free a lock, but can hold a robot back before it gets
/// one.
/// </summary>
/// <remarks>Nodes are counted as each itinerary's stops.</remarks>
internal sealed class LockForecast(Tour own, Tour other)
{
    private readonly Itinerary ownWay = own.Itinerary!;
    private readonly Itinerary othersWay = other.Itinerary!;

    /// <param name="table">What blocks the one robot.</param>
    public void AddTo(BlockTable table)
    {
        for (var from = 0; from < own.Last; from++)
        {
            var (start, leg) = (own.Legs[from], own.Legs[from + 1]);
            for (var node = Math.Max(start.ReleasedStop, ownWay.LastOfBase) + 1; node <= leg.ReleasedStop; node++)
                BlockWhileLocked(table, from, node);
        }

        KeepFromNodesOfJunction(table);
    }

    /// <summary>
    /// The last node that is locked for a robot at a place, unless it comes upon another's lock. One in a queue moves
    /// up by itself.
    /// </summary>
    private static int LastLocked(Tour tour, int place) =>
        Math.Max(tour.Itinerary!.LastOfBase, tour.Legs[place].ReleasedStop + tour.Locks!.LookAhead);

    private void BlockWhileLocked(BlockTable table, int from, int node)
    {
        foreach (var same in othersWay.StopsNamed[ownWay.Stops[node].NodeId])
        {
            for (var at = 0; at <= other.Last && other.Legs[at].PassedStop <= same; at++)
            {
                if (same <= LastLocked(other, at) && !IsCutOff(same, ownPlace: from))
                {
                    table.Add(
                        from,
                        at,
                        same <= othersWay.LastOfBase && own.Locks!.IsKnown ? Blocks.Lock | Blocks.Locked : Blocks.Lock
                    );
                }
            }
        }
    }

    /// <summary>Whether the other cannot lock a node, since the way there leads over one that this robot has.</summary>
    private bool IsCutOff(int othersNode, int ownPlace)
    {
        var held = (
            From: own.Legs[ownPlace].PassedStop,
            To: Math.Max(ownWay.LastOfBase, own.Legs[ownPlace].ReleasedStop)
        );
        var first = Math.Max(othersWay.LastOfBase + 1, othersNode - other.Locks!.LookAhead);
        for (var node = first; node <= othersNode; node++)
        {
            if (ownWay.StopsNamed[othersWay.Stops[node].NodeId].Any(same => same >= held.From && same <= held.To))
                return true;
        }

        return false;
    }

    /// <summary>
    /// The other may have been let into a junction on a base that ends inside. It needs the rest of its way.
    /// </summary>
    private void KeepFromNodesOfJunction(BlockTable table)
    {
        var through = other.HaltFor(othersWay.Stops[othersWay.LastOfBase].Sequence);
        for (var node = othersWay.LastOfBase + 1; node <= other.Legs[through].ReleasedStop; node++)
        {
            foreach (
                var same in ownWay.StopsNamed[othersWay.Stops[node].NodeId].Where(same => same > ownWay.LastOfBase)
            )
            {
                var locksItFrom = Enumerable
                    .Range(0, own.Last + 1)
                    .FirstOrDefault(place => LastLocked(own, place) >= same);
                for (
                    var at = through;
                    locksItFrom > 0 && at > 0 && other.Legs[at].ReleasedStop >= other.Legs[through].ReleasedStop;
                    at--
                )
                {
                    table.Add(locksItFrom - 1, at, Blocks.Lock);
                }
            }
        }
    }
}

using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Evidence;

/// <summary>How an entry stands to the last one that was believed on its trip.</summary>
internal enum EntryOrder
{
    Newer,
    Repeat,

    /// <summary>It was overtaken on its way, or is from before a reboot.</summary>
    Older,

    /// <summary>Newer by its time but not by its count: the vehicle has rebooted, or another has its name.</summary>
    Recounted,
}

/// <summary>What an entry shows of a slot that is held in the same vehicle's name.</summary>
internal enum SlotEvidence
{
    Nothing,

    /// <summary>The vehicle is not in the conflict zone, and will not enter on this grant.</summary>
    Unused,

    /// <summary>The holder cannot have sent it.</summary>
    Impossible,
}

/// <summary>A vehicle's entry, and what was found of it.</summary>
/// <param name="IsFresh">It counts as heard now.</param>
internal readonly record struct JudgedEntry(Fix Fix, Observation Seen, EntryOrder Order, bool IsFresh)
{
    public bool IsNews => Order is EntryOrder.Newer or EntryOrder.Recounted;
}

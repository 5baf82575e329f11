using CavController.Core.Control.Trips;
using CavController.Core.Interlock;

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

/// <summary>What an entry shows of a hold in the same vehicle's name. Mostly that is nothing.</summary>
/// <param name="IsImpossible">The holder cannot have sent it.</param>
/// <param name="Unused">That the vehicle is not in the conflict zone, and will not enter on this grant.</param>
internal readonly record struct HoldVerdict(bool IsImpossible = false, Proof? Unused = null);

/// <summary>What an exit or a cancel shows. Exactly one of the two is set.</summary>
/// <param name="Flaw">Why it cannot end the trip.</param>
internal readonly record struct DepartureVerdict(Proof? Proof, Cause? Flaw = null);

/// <summary>A vehicle's entry, and what was found of it.</summary>
/// <param name="IsFresh">It counts as heard now.</param>
internal readonly record struct JudgedEntry(Fix Fix, Observation Seen, EntryOrder Order, bool IsFresh)
{
    public bool IsNews => Order is EntryOrder.Newer or EntryOrder.Recounted;
}

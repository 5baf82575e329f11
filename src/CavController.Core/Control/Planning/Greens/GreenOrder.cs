using CavController.Core.Control.Lamps;
using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>What a plan says of the signal groups, and of who goes by them.</summary>
internal sealed class GreenOrder
{
    public static GreenOrder None { get; } = new();

    /// <summary>The groups that are to show green, as soon as they may. All others are to end.</summary>
    public Stage Stage { get; set; }

    /// <summary>The connected vehicles that are to go on a green, and get no slot.</summary>
    public HashSet<Trip> ByLamp { get; } = [];

    /// <summary>For each trip that it has seen: from when the planned greens leave it room.</summary>
    public Dictionary<Trip, long> FirstEntries { get; } = [];

    public bool Wants(GroupLamp lamp) => Stage.Has(lamp.Index);
}

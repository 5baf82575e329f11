using CavController.Core.Intersections;

namespace CavController.Core.Control;

/// <summary>Somebody who has been through the conflict zone. It is for figures, and has no part in safety.</summary>
/// <param name="Movement">For a driver, any of its lane's. Null for a robot on an unknown path.</param>
/// <param name="Unhindered">When it could have entered with nobody in its way.</param>
internal sealed record Crossed(int? Movement, long Unhindered, long Entry)
{
    /// <summary>Null for one that went by a lamp, and so is known only from detectors.</summary>
    public GrantedTrip? Trip { get; init; }

    public long Delay => Math.Max(0, Entry - Unhindered);
}

/// <param name="FreeFrom">Its first possible entry after the last pause, closure or block that kept it waiting.</param>
internal sealed record GrantedTrip(TripKey Key, Passage Passage, long FreeFrom);

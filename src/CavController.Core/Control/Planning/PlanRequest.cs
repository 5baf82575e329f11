using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning;

/// <summary>One place in the order of crossing: a trip that needs a grant, or a platoon that needs a green.</summary>
/// <param name="Lane">Within one, the requests keep their order.</param>
/// <param name="Deadline">Where its bound on waiting runs out.</param>
/// <param name="Weight">How many times its delay counts.</param>
/// <param name="Rank">Orders the requests for the search to start from: by the last plan, or by arrival.</param>
internal sealed record PlanRequest(string Lane, long Earliest, long Deadline, int Weight, long Rank)
{
    public Trip? Trip { get; init; }

    public Platoon? Platoon { get; init; }

    /// <summary>The platoon gives way, and has found no gap. So it is planned as if it conflicted with those.</summary>
    public bool NeedsProtection { get; init; }

    /// <summary>Its green shows for it now, and would be wasted if anybody went before it.</summary>
    public bool HasItsGreen { get; init; }

    public bool IsEmergency => Trip?.IsEmergency ?? Platoon!.LeadsEmergency;
}

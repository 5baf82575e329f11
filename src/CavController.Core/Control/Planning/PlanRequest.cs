using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning;

/// <summary>One trip's place in the order of crossing.</summary>
/// <param name="Deadline">Where its bound on waiting runs out.</param>
/// <param name="Weight">How many times its delay counts.</param>
/// <param name="Rank">Orders the requests for the search to start from: by the last plan, or by arrival.</param>
internal sealed record PlanRequest(Trip Trip, long Earliest, long Deadline, int Weight, long Rank)
{
    /// <summary>Within one, the requests keep their order.</summary>
    public string Lane => Trip.Movement.Lane;
}

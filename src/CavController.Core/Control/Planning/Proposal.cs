using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning.Greens;
using CavController.Core.Control.Trips;
using CavController.Core.Scheduling;

namespace CavController.Core.Control.Planning;

/// <summary>The second stage of a step. It proposes, and changes nothing. Safety does not depend on it.</summary>
internal interface IPlanStage
{
    Proposal Propose(Traffic traffic);
}

/// <summary>A trip that is kept out of the plan.</summary>
/// <param name="Entry">Only something to aim for meanwhile.</param>
/// <param name="Reason">One of <see cref="Protocol.Reasons"/>.</param>
internal readonly record struct Wait(Trip Trip, long Entry, string Reason);

/// <summary>A new order of crossing.</summary>
/// <param name="Solved">What the solver found, if it ran.</param>
internal sealed record CrossingOrder(List<(PlanRequest Request, long Entry)> Entries, Plan? Solved)
{
    /// <summary>A rolling window has closed, so its trips' places in the order stand.</summary>
    public bool Settles { get; init; }
}

/// <summary>What the planner would like to happen.</summary>
internal sealed class Proposal
{
    /// <summary>The trips that may be granted, lane by lane and front first.</summary>
    public List<Candidate> Candidates { get; } = [];

    /// <summary>The grants that could be used only by overtaking.</summary>
    public List<(Trip Trip, string Reason)> Revokes { get; } = [];

    /// <summary>Only those whose reason or advice is new.</summary>
    public List<Wait> Waits { get; } = [];

    /// <summary>A trip that asked before the next stray waits for a green, which the stray would keep from it.</summary>
    public bool StrayMustWait { get; set; }

    /// <summary>Null if the last one stands.</summary>
    public CrossingOrder? Order { get; set; }

    public GreenOrder Greens { get; set; } = GreenOrder.None;
}

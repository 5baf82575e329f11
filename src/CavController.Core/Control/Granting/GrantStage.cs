using CavController.Core.Control.Planning;
using CavController.Core.Control.State;
using CavController.Core.Interlock;

namespace CavController.Core.Control.Granting;

/// <summary>
/// The third stage of a step. It turns the planner's proposal into advice, and asks the interlock for the holds whose
/// time has come.
/// </summary>
internal sealed class GrantStage(IntersectionState site, IRightOfWay[] kinds)
{
    public Grants Grant(Proposal proposal)
    {
        Adopt(proposal);
        var grants = new Grants();
        foreach (var kind in kinds)
            kind.RequestHolds(proposal, grants);

        foreach (var (trip, refusal) in grants.Refused)
        {
            trip.DropFromPlan();
            site.Output.Refusals.Add(refusal);
            site.Output.Warn(
                $"The interlock has refused the planned grant for the {trip.Name}: {Explain(refusal)}. "
                    + "Traffic goes on. This is a fault in cav-controller; please report it."
            );
        }

        return grants;
    }

    private static string Explain(Refusal refusal) =>
        refusal switch
        {
            Refusal.Closed => "its movement is closed",
            Refusal.SafeGap => "it lies inside the safe gap",
            Refusal.OutOfTime => "its time has passed, or is too far off",
            Refusal.OutOfTurn => "the trip has had its grant",
            Refusal.Blocked => "an overdue vehicle is in its way",
            Refusal.TooClose => "it is too close to another slot",
            _ => "no grants may be given now",
        };

    private void Adopt(Proposal proposal)
    {
        foreach (var (trip, reason) in proposal.Revokes)
            trip.Revoke(reason);

        foreach (var (trip, entry, reason) in proposal.Waits)
            trip.KeepWaiting(entry, reason);

        if (proposal.Order is not { } order)
            return;
        foreach (var (request, entry) in order.Entries)
        {
            request.Trip.Advise(entry, request.Earliest);
            if (order.Settles)
                request.Trip.Settle();
        }

        site.Output.Solved = order.Solved;
        if (order.Solved?.SolverFault is { } fault)
            site.Output.Warn($"The solver failed, so the vehicles keep their order: {fault}");
    }
}

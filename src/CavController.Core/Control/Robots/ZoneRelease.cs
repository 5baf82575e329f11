using CavController.Core.Control.Evidence;
using CavController.Core.Control.Granting;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Planning.Greens;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>
/// The right of way of robots, which keep no time. The plan gives only their order. A robot is released into the zone
/// when all that conflict with it and come before it have left, and holds the zone until it has left too. So is a
/// vehicle that keeps no time.
/// </summary>
internal sealed class ZoneRelease : IRightOfWay
{
    private readonly IntersectionState site;
    private readonly TripRegistry trips;
    private readonly SenderRecords senders;
    private readonly CallDeadlines calls;
    private readonly RobotEvidence evidence;
    private readonly RobotTracker tracker;

    public ZoneRelease(IntersectionState site, TripRegistry trips, SenderRecords senders, CallDeadlines calls)
    {
        this.calls = calls;
        this.site = site;
        this.trips = trips;
        this.senders = senders;
        evidence = new(site, trips, senders);
        tracker = new(site, trips, senders, evidence);
    }

    private IEnumerable<RobotTrip> Robots => trips.Untimed.OfType<RobotTrip>();

    private bool IsEveryoneTimed => trips.Untimed.Count == 0;

    public Trip? Restore(TripRecord record) => record.Robot is { } robot ? new RobotTrip(site, record, robot) : null;

    public void Receive(Input input)
    {
        switch (input)
        {
            case Sighted sighted:
                tracker.Receive(sighted);
                break;
            case Disconnected disconnected:
                tracker.Receive(disconnected);
                break;
            case Hindered hindered:
                senders.NoteHindered(hindered.Robot, new(hindered.Reason, hindered.Detail));
                break;
            case Unread unread:
                tracker.MissMessageFrom(unread.Sender);
                break;
            case LinkUp:
                // A robot may have restarted unnoticed, and now mean another path by the same claim.
                foreach (var robot in Robots)
                    robot.Contact.FallSilent();
                break;
        }
    }

    public void Clear(string name, IReadOnlyList<Trip> cleared, Proof operatorsWord)
    {
        site.Output.Cleared.Add(name);
        foreach (var robot in cleared.OfType<RobotTrip>())
        {
            if (robot.IsHolder && !robot.HasLetGo)
            {
                robot.BeginClearing();
                continue;
            }

            EndCleared(robot, operatorsWord);
            if (robot.Claim is not null)
            {
                site.Output.Permits.Add(
                    new(robot.Key.Vehicle, robot.Key.Trip, PermitKind.Revoked) { IsRelayed = robot.IsRelayed }
                );
            }
        }
    }

    /// <summary>A cleared robot is gone with its lease.</summary>
    public void Expire()
    {
        if (IsEveryoneTimed)
            return;
        foreach (var robot in Robots.Where(robot => robot.IsBeingCleared).ToList())
        {
            if (evidence.ProofOfClearing(robot) is not { } proof)
                continue;
            EndCleared(robot, proof);
            site.Changes.NoteStatusChanged();
        }
    }

    public void RequestHolds(Proposal proposal, Grants grants)
    {
        if (IsEveryoneTimed || !site.MayLetInNow)
            return;

        foreach (var robot in Robots.Where(IsStranded))
            grants.TryLetOut(robot, other => other.WaitsAtOutline, despiteClosure: robot.Where == Whereabouts.Inside);

        var isAnyoneLeftWaiting = ReleaseInOrder(proposal, grants);
        if (!isAnyoneLeftWaiting && !proposal.StrayMustWait && trips.NextStray() is { } stray)
            TryGrant(stray, grants);
    }

    public void Answer(Output output, Grants grants)
    {
        if (IsEveryoneTimed)
            return;
        foreach (var robot in site.Changes.Untold.OfType<RobotTrip>().Where(robot => robot.CanBeAnswered))
            output.Permits.Add(robot.IssuePermit() with { IsRelayed = robot.IsRelayed });
        output.WatchedRobots.AddRange(Robots.Select(robot => robot.Key.Vehicle));
    }

    private void EndCleared(RobotTrip robot, Proof proof)
    {
        trips.End(robot, proof, TripState.Cleared, Reasons.Cleared);
        evidence.ForgetPlaceOf(robot.Key.Vehicle);
    }

    /// <returns>Whether any trip of the plan is left waiting.</returns>
    private bool ReleaseInOrder(Proposal proposal, Grants grants)
    {
        var planned = proposal
            .Candidates.Select(candidate => candidate.Trip)
            .Where(trip => trip.State == TripState.Waiting);
        var leftWaiting = new List<Trip>();
        foreach (var trip in planned.OrderBy(trip => trip.Advice))
        {
            var isItsTurn =
                trip is { KeepsTime: false, IsDueForZone: true }
                && senders.MayBeGranted(trip)
                && !leftWaiting.Exists(ahead => site.Spacing.Between(ahead.Passage, trip.Passage) > 0)
                && !ComesAfterGreen(trip, proposal.Greens);
            if (!isItsTurn || !TryGrant(trip, grants))
                leftWaiting.Add(trip);
        }

        return leftWaiting.Count > 0;
    }

    private bool TryGrant(Trip trip, Grants grants) =>
        calls.AllowEntry(trip, Math.Max(site.Now, trip.Earliest)) && grants.TryGrant(trip);

    private bool ComesAfterGreen(Trip trip, GreenOrder greens) =>
        Array.Exists(site.Signals.Lamps, lamp =>
            greens.Wants(lamp) && site.Timings.ClearanceAfter(trip.Passage, lamp.Index) > 0
        );

    /// <summary>It has no grant, but stands in the zone, and may need one to get out.</summary>
    private bool IsStranded(RobotTrip robot)
    {
        if (robot.State != TripState.Revoked || robot.IsBeingCleared)
            return false;
        if (robot.Claim is null || robot.Where == Whereabouts.Outside)
            return false;
        if (!evidence.IsUndisputed(robot) || robot.Contact.IsSilent)
            return false;
        if (robot.Where == Whereabouts.Inside)
            return true;

        var hasLostItsGrant = robot.Claim is ClaimState.Revoked or ClaimState.Expired;
        return site.Gates.ClosedMovements.Count == 0 && (hasLostItsGrant || robot.AwaitsWayOut);
    }
}

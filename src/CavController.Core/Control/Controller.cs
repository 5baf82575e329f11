using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Rules;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <summary>
/// The state machine for one intersection. Once a tick, the caller runs <see cref="Step"/>, stores what it returns, and only
/// then sends what <see cref="Release"/> returns. The daemon, the offline receding policy and the simulations all drive this.
/// </summary>
public sealed class Controller
{
    private const long JournalRetry = 1000;

    private readonly Site site;
    private readonly Traffic traffic;
    private readonly Answers answers;
    private readonly Continuity continuity;
    private readonly Neighbourhood neighbourhood;
    private readonly Reception reception;
    private readonly Operations operations;
    private readonly Supervision supervision;
    private readonly Admission admission;
    private readonly Dispatcher dispatcher;
    private readonly Sightings sightings;
    private readonly Gate gate;
    private readonly Senders senders;
    private readonly Holdups holdups;
    private readonly bool confirmsExits;
    private bool storing;
    private long storedAt;

    public Controller(Intersection intersection, ControlOptions options, Planner planner, Memory memory, ClockReading now)
    {
        if (options.Policy == Policy.Optimal)
            throw new ArgumentException("The optimal policy needs all arrivals in advance.", nameof(options));
        confirmsExits = intersection.ConfirmExit;
        var spacing = new Spacing(intersection);
        var table = new PassageTable(intersection, spacing);
        site = new(intersection, options, table);
        traffic = new(intersection, spacing, site);
        answers = new(intersection, site, traffic);
        senders = new(site, traffic);
        continuity = new(intersection, options, site, traffic, senders);
        neighbourhood = new(intersection, site, traffic);
        holdups = new(intersection, site, traffic, senders);
        var vehicleEvidence = new VehicleEvidence(intersection, options, spacing, site, senders);
        var robotEvidence = new RobotEvidence(intersection, site, traffic, senders);
        reception = new(intersection, options, spacing, site, traffic, answers, neighbourhood, vehicleEvidence, senders);
        operations = new(intersection, site, traffic, holdups, senders, robotEvidence);
        supervision = new(intersection, spacing, site, traffic, robotEvidence);
        admission = new(intersection, spacing, site, traffic, neighbourhood, senders);
        dispatcher = new(intersection, options, planner, table, site, traffic);
        sightings = new(intersection, site, traffic, robotEvidence, senders);
        gate = new(spacing, site, traffic, dispatcher, senders);
        site.BeginStep(now);
        continuity.Restore(memory, now);
        neighbourhood.Recall();
        spacing.WarmUp();
    }

    /// <summary>The trips that have not ended.</summary>
    public int LiveTrips => traffic.Count;

    /// <summary>Whether steps may be left out until the next input.</summary>
    public bool IsIdle => traffic.Count == 0 && !traffic.Ended.HasSlots;

    public Status Status => new(ControllerState.Online)
    {
        Paused = site.Paused is not null,
        JournalFailing = site.JournalFailing,
        Detail = site.JournalFailing ? "The journal cannot be written, so no grants are given." : site.Paused,
        Closed = [.. site.Closed],
        Blocked = [.. supervision.Blockages],
        Holdups = holdups.Listed,
    };

    /// <summary>The trips that have not ended, lane by lane and front first.</summary>
    public IEnumerable<TripView> Trips => traffic.Live.Select(ViewOf);

    /// <returns>What to store; null if there is nothing.</returns>
    public Changes? Step(ClockReading now, IEnumerable<Input> inputs)
    {
        site.BeginStep(now);
        continuity.Watch(now);
        senders.Expire();
        foreach (var input in inputs)
            Receive(input);
        supervision.Run();
        var candidates = admission.Run();
        dispatcher.Run(candidates);
        gate.Run(candidates);
        holdups.Run();

        storing = site.JournalFailing
            ? site.MustOutlastPowerLoss || Math.Abs(now.Monotonic - storedAt) >= JournalRetry
            : site.IsUnsaved || traffic.Unsaved.Count > 0;
        if (!storing)
            return null;
        storedAt = now.Monotonic;

        // A vehicle that has heard done drives off. Were its end lost with the power, it would block until an operator came.
        var endsGrant = confirmsExits && traffic.Unsaved.Any(trip => !trip.State.IsLive() && trip.Grant is not null);
        return new(site.ToRecord(), [.. traffic.Unsaved.OrderBy(trip => trip.State.IsLive()).Select(trip => trip.ToRecord())], site.MustOutlastPowerLoss || dispatcher.NewGrants.Count > 0 || endsGrant);
    }

    /// <param name="stored">False if the step's changes could not be stored. Its new grants are then taken back, unsent.</param>
    public Output Release(bool stored)
    {
        if (storing)
            Settle(stored);
        if (site.JournalFailing)
            operations.DoubtResults();
        answers.WriteTo(site.Output.Commands, dispatcher.NewGrants);
        site.Output.Granted.AddRange(dispatcher.NewGrants.Select(ViewOf));
        dispatcher.NewGrants.Clear();
        neighbourhood.Report();
        return site.TakeOutput();
    }

    private static TripView ViewOf(Trip trip) =>
        new(trip.Key, trip.MovementIndex, trip.State, trip.Reason, trip.IsOverdue, trip.Seen, trip.Grant?.Expected ?? trip.Advice, trip.Passage, trip.Motion.HoldLine);

    private void Receive(Input input)
    {
        switch (input)
        {
            case Reported reported:
                reception.Receive(reported);
                break;
            case Refused refused:
                reception.Receive(refused);
                break;
            case Unread unread:
                reception.MissMessageFrom(unread.Sender);
                sightings.MissMessageFrom(unread.Sender);
                break;
            case JournalReplaced:
                continuity.ReplaceJournal();
                break;
            case Sighted sighted:
                sightings.Receive(sighted);
                break;
            case Disconnected disconnected:
                sightings.Receive(disconnected);
                break;
            case Ordered ordered:
                operations.Receive(ordered);
                break;
            case Heard heard:
                neighbourhood.Receive(heard);
                break;
            case LinkUp up:
                continuity.Receive(up);
                break;
            case LinkDown down:
                continuity.Receive(down);
                break;
        }
    }

    private void Settle(bool stored)
    {
        site.Output.StatusChanged |= site.JournalFailing == stored;
        (site.JournalFailing, site.IsUnsaved, site.MustOutlastPowerLoss) = (!stored, !stored, false);
        if (stored)
        {
            traffic.Unsaved.Clear();
            return;
        }

        foreach (var trip in dispatcher.NewGrants)
            traffic.Withdraw(trip, Reasons.Journal);
        dispatcher.NewGrants.Clear();
    }
}

using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.Granting;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Planning;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// The right of way of connected vehicles. Each is advised an entry time, and is granted it one lead before. It keeps
/// that time, so conflicting slots can follow each other by no more than their clearance.
/// </summary>
internal sealed class TimedSlots : IRightOfWay
{
    private readonly IntersectionState site;
    private readonly TripRegistry trips;
    private readonly SenderRecords senders;
    private readonly CallDeadlines calls;
    private readonly Relief relief;
    private readonly CommandWriter commands;
    private readonly ReportHandler reports;
    private readonly List<VehicleTrip> due = [];
    private readonly List<VehicleTrip> mayBeOutOfReach = [];

    public TimedSlots(
        IntersectionState site,
        TripRegistry trips,
        SenderRecords senders,
        CorridorCoordinator corridors,
        CallDeadlines calls,
        Relief relief,
        TimekeepingRecords timekeeping
    )
    {
        this.site = site;
        this.trips = trips;
        this.senders = senders;
        this.calls = calls;
        this.relief = relief;
        commands = new(site, trips, relief);
        reports = new(site, trips, senders, corridors, commands, timekeeping);
    }

    public Trip? Restore(TripRecord record) => record.IsVehicle ? new VehicleTrip(site, record) : null;

    public void Receive(Input input)
    {
        if (input is Reported reported)
            reports.Receive(reported);
        else if (input is Refused refused)
            reports.Receive(refused);
        else if (input is Overloaded overloaded)
            relief.Receive(overloaded);
        else if (input is CaughtUp)
            relief.NoteCaughtUp();
        else if (input is LinkUp)
            WakeThoseWaiting();
    }

    public void Clear(string name, IReadOnlyList<Trip> cleared, Proof operatorsWord)
    {
        foreach (var trip in cleared.OfType<VehicleTrip>())
            trips.End(trip, operatorsWord, TripState.Cleared, Reasons.Cleared);
    }

    public void Expire()
    {
        // A slot ends as every hold does: see OverdueMonitor. But an entry speed can pass out of reach.
        foreach (var trip in mayBeOutOfReach)
        {
            if (trip.State == TripState.Waiting)
                trip.FitSpeedToAdvice();
        }

        mayBeOutOfReach.Clear();
    }

    public void RequestHolds(Proposal proposal, Grants grants)
    {
        SelectDue(proposal.Candidates);
        Lane? refusedLane = null;
        foreach (var trip in due)
        {
            if (trips.LaneOf(trip) != refusedLane && !grants.TryGrant(trip))
                refusedLane = trips.LaneOf(trip);
        }

        if (trips.Overdue.Count > 0 && site.MayLetInNow)
            LetOutThoseInside(grants);
    }

    public void Answer(Output output, Grants grants) => commands.WriteTo(output.Commands, grants.New);

    /// <summary>When the first waiting vehicle is due. One that is in no plan may be at any step.</summary>
    public long NextDue()
    {
        var first = long.MaxValue;
        foreach (var trip in trips.Live)
        {
            if (trip is VehicleTrip { State: TripState.Waiting } waiting)
                first = Math.Min(first, waiting.IsPlanned ? waiting.DueAt : site.Now);
        }

        return first;
    }

    /// <param name="candidates">Lane by lane, front first.</param>
    private void SelectDue(List<Candidate> candidates)
    {
        // From the back, because a vehicle with a long lead needs those ahead of it to be granted too.
        due.Clear();
        Lane? dueLane = null;
        for (var i = candidates.Count - 1; i >= 0; i--)
        {
            var trip = candidates[i].Trip;
            if (trip is VehicleTrip { Crossing.ChoosesEntrySpeed: true } accelerating)
                mayBeOutOfReach.Add(accelerating);
            if (trip is VehicleTrip { KeepsTime: true, IsDue: true })
                dueLane = trips.LaneOf(trip);
            if (dueLane is null || dueLane != trips.LaneOf(trip))
                continue;

            // Nobody behind one that cannot have a slot now can use theirs.
            if (trip is VehicleTrip { KeepsTime: true } vehicle && MayHaveSlotNow(vehicle))
                due.Add(vehicle);
            else
                RemoveDueIn(dueLane);
        }

        due.Reverse();
    }

    private bool MayHaveSlotNow(VehicleTrip trip)
    {
        site.Gates.AllowForLead(trip.Lead, site.Now);
        return trip.CanFollowAdvice
            && senders.MayBeGranted(trip)
            && calls.AllowEntry(trip, trip.Advice)
            && !trip.FindsZoneInUse();
    }

    /// <summary>An earlier run may have told them to keep quiet.</summary>
    private void WakeThoseWaiting()
    {
        foreach (var trip in trips.Live.OfType<VehicleTrip>().Where(trip => trip.State == TripState.Waiting))
            site.Changes.Tell(trip);
    }

    private void RemoveDueIn(Lane lane) => due.RemoveAll(trip => trips.LaneOf(trip) == lane);

    /// <summary>A vehicle that is inside without a grant gets one to drive out on.</summary>
    private void LetOutThoseInside(Grants grants)
    {
        foreach (var trip in trips.Overdue.OfType<VehicleTrip>().Where(MayDriveOut))
        {
            var behind = trips.LaneOf(trip).Behind(trip);
            bool WaitsItsTurn(Trip other) => other.WaitsAtOutline || (other.AwaitsWayOut && behind.Contains(other));
            grants.TryLetOut(trip, WaitsItsTurn, despiteClosure: false);
        }
    }

    private bool MayDriveOut(VehicleTrip trip) =>
        trip is { AwaitsWayOut: true, Contest: Contest.None, Contact.IsSilent: false }
        && senders.DoubtAbout(trip.Key.Vehicle) is null;
}

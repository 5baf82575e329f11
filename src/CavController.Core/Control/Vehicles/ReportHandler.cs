using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// Rejects the reports that this intersection cannot take, and passes the others on as entries or departures.
/// </summary>
internal sealed class ReportHandler
{
    private readonly IntersectionState site;
    private readonly TripRegistry trips;
    private readonly SenderRecords senders;
    private readonly CommandWriter commands;
    private readonly ProfileBuilder profiles;
    private readonly EntryHandler entries;
    private readonly DepartureHandler departures;

    public ReportHandler(
        IntersectionState site,
        TripRegistry trips,
        SenderRecords senders,
        CorridorCoordinator corridors,
        CommandWriter commands,
        TimekeepingRecords timekeeping
    )
    {
        this.site = site;
        this.trips = trips;
        this.senders = senders;
        this.commands = commands;
        var evidence = new VehicleEvidence(site, trips, senders);
        profiles = new(site, trips, senders);
        entries = new(site, trips, senders, evidence, new(site, trips, corridors), commands, timekeeping);
        departures = new(site, trips, senders, evidence, commands, timekeeping);
    }

    public void Receive(Reported reported)
    {
        var report = reported.Report;
        if (FaultInTimes(reported) is { } fault)
            Reject(reported, fault);
        else if (report.Kind == ReportKind.Entry)
            ReceiveEntry(reported);
        else if (IsCancelFromInside(reported))
            ReceiveEntry(reported with { Report = report with { Kind = ReportKind.Entry, Speed = 0 } });
        else
            departures.Receive(reported);
    }

    /// <summary>A vehicle whose every message is refused has no trip, and stands in its lane all the same.</summary>
    public void Receive(Refused refused)
    {
        commands.Reject(refused);
        BlockIfInside(refused);
        senders.MissMessageFrom(refused.Vehicle);
        if (Ids.Fault(refused.Vehicle) is null)
            senders.NoteAskingInVain(refused.Vehicle, Cause.RejectedAs(refused.Rejection.Reason));
    }

    private Cause? FaultInTimes(Reported reported)
    {
        var report = reported.Report;
        var latestStated = Math.Max(report.Time, report.SentAt ?? long.MinValue);
        var ahead = latestStated - Math.Min(reported.ReceivedAt, site.Now);
        if (ahead > Limits.ClockSkew)
        {
            return new(
                Reasons.Clock,
                $"Your clock is {ahead} ms ahead of the controller's; the limit is {Limits.ClockSkew} ms."
            );
        }

        const int Minutes = Limits.ReportAge / Milliseconds.PerMinute;
        if (!site.Options.AcceptsAnyAge && reported.ReceivedAt - report.Time > Limits.ReportAge && !EndsAHold(reported))
        {
            return new(
                Reasons.TooOld,
                $"The time is more than {Minutes} minutes old. It must be in Unix milliseconds."
            );
        }
        return null;
    }

    /// <summary>That a holder has left does not go stale. The broker may have kept its word for as long as we were away.</summary>
    private bool EndsAHold(Reported reported) =>
        reported.Report.Kind == ReportKind.Exit
        && FindTrip(reported.Vehicle, reported.Report.Trip) is { IsHolder: true, LastFix: { } last }
        && reported.Report.Time >= last.Time;

    private void ReceiveEntry(Reported reported)
    {
        var report = reported.Report;
        if (!site.Intersection.TryFind(report.Movement!, out var movement))
        {
            var detail = $"There is no movement {Ids.Quote(report.Movement!)}; the map lists them.";
            Reject(reported, new(Reasons.UnknownMovement, detail));
            return;
        }

        if (site.Intersection.Movements[movement].IsCrosswalk)
        {
            Reject(reported, new(Reasons.UnknownMovement, $"Movement {Ids.Quote(report.Movement!)} is a crosswalk."));
            return;
        }

        var trip = FindTrip(reported.Vehicle, report.Trip);
        var profile = profiles.Of(reported, movement, trip?.Profile);
        var fault = FaultInDistance(report, movement) ?? (profile == trip?.Profile ? null : profiles.FaultIn(profile));
        if (fault is not null)
            Reject(reported, fault);
        else if (entries.Receive(reported, trip, profile) is { } answering)
            commands.Answer(answering, reported);
    }

    private Cause? FaultInDistance(Report report, int movement)
    {
        var zoneLength = site.Intersection.Movements[movement].ZoneLength;
        return Math.Abs(report.Distance ?? 0) > Limits.Zones * zoneLength
            ? new(
                Reasons.BadValue,
                Invariant($"The distance is more than {Limits.Zones} times the zone's {zoneLength} m.")
            )
            : null;
    }

    /// <summary>With no slot to give up, such a cancel says only that the vehicle is inside.</summary>
    private bool IsCancelFromInside(Reported reported)
    {
        if (reported.Report is not { Kind: ReportKind.Cancel, Distance: { } distance } cancel)
            return false;
        var trip = FindTrip(reported.Vehicle, cancel.Trip);
        return distance < PositionErrorOf(trip) && trip is null or { State: TripState.Waiting or TripState.Missed };
    }

    private static double PositionErrorOf(VehicleTrip? trip) => trip?.Profile?.Motion.Drive.PositionError ?? 0;

    private void Reject(Reported reported, Cause fault) =>
        Receive(
            new Refused(
                reported.Vehicle,
                Rejection.Of(reported.Report, fault.Reason, fault.Detail),
                reported.ReceivedAt
            )
        );

    /// <summary>Whatever else is wrong with a message, a vehicle that says that it is inside blocks.</summary>
    private void BlockIfInside(Refused refused)
    {
        var (vehicle, rejection, receivedAt) = refused;
        if (
            rejection
            is not { Distance: { } distance, Movement: { } movementId, Trip: { } name, Seq: { } seq, Time: { } time }
        )
        {
            return;
        }

        if (Ids.Fault(vehicle) is not null || !site.Intersection.TryFind(movementId, out var movement))
            return;
        var trip = FindTrip(vehicle, name);
        if (distance >= PositionErrorOf(trip))
            return;
        var report = new Report(ReportKind.Entry, name, seq, Math.Min(time, site.Now))
        {
            Movement = movementId,
            Distance = distance,
        };
        if (FaultInDistance(report, movement) is not null)
            return;

        // A very old one counts only as the next report of a live trip, whose clock must then have jumped.
        var continuesTrip = trip is not null && trip.State.IsLive() && seq > trip.Seq;
        if (rejection.Reason == Reasons.TooOld && !continuesTrip)
            return;

        var profile = trip?.Profile?.MovementIndex == movement ? trip.Profile : profiles.Usual(movement);
        entries.Receive(new(vehicle, report, receivedAt), trip, profile);
    }

    private VehicleTrip? FindTrip(string vehicle, string trip) => trips.Find(new(vehicle, trip)) as VehicleTrip;
}

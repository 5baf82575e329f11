using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>Reports, beliefs and commands in words.</summary>
internal static class Sentences
{
    public static string Of(Report report)
    {
        var trip = $"Trip {Ids.Quote(report.Trip)}";
        var time = Times.Exact(report.Time);
        if (report.Kind == ReportKind.Exit)
        {
            var entered = report.EnteredAt is { } entry ? $" It entered at {Times.Exact(entry)}." : "";
            return $"{trip}: it left the conflict zone at {time}.{entered}";
        }

        if (report.Kind == ReportKind.Cancel)
        {
            var why = report.Reason is { } code
                ? $" {CancelReasons.Explain(code) ?? $"Its reason is {Ids.Quote(code)}."}"
                : "";
            return $"{trip}: it cancels at {time}, and says that it can still stop.{why}";
        }

        var speed = report.Speed is { } told ? $", at {told:0.0} m/s" : "";
        return $"{trip} on movement {Ids.Quote(report.Movement ?? "")}: at {time} it was {Place(report.Distance)}{speed}.";
    }

    public static string Of(Sighted robot)
    {
        var place = robot.Where switch
        {
            Whereabouts.Inside => "in the zone",
            Whereabouts.AtEdge => "reaching into the zone",
            Whereabouts.Close => "at the zone's outline",
            Whereabouts.Outside => robot.Distance is { } distance ? Place(distance) : "outside the zone",
            _ => "at an unknown place",
        };
        var claims = robot.Claims.Select(claim => $"Its request {Ids.Quote(claim.Id)} is {Lower(claim.State)}.");
        return $"It is {place}, at {robot.Speed:0.0} m/s. {string.Join(' ', claims.DefaultIfEmpty("It has no request."))}";
    }

    public static string Of(Observation seen) =>
        $"at {Times.Exact(seen.Time)} it was {Place(seen.Distance)}, at {seen.Speed:0.0} m/s"
        + (seen.SpeedIsAssumed ? " (assumed)" : "");

    public static string Of(TripView trip, Intersection site)
    {
        var state = trip switch
        {
            { IsOverdue: true } => "It may still be in the zone, and blocks all that crosses its way",
            { State: TripState.Granted, Passage.Promise: Promise.PathAndTime } =>
                $"It holds the slot at {Times.Exact(trip.Entry)}, and all who cross its way are kept clear of that",
            { State: TripState.Granted } => "It holds its way through the zone until it shows that it has left",
            { State: TripState.Revoked, Seen.Distance: < 0 } => "It is in the zone, so its way is kept free",
            { State: TripState.Revoked } => "It may not be able to stop, so its way is kept free",
            { State: TripState.Missed } => "It has missed its slot, and is still before the line",
            { Reason: null } => $"It is planned for {Times.Exact(trip.Entry)}",
            _ => "It must wait",
        };
        var lane =
            trip.Passage.Promise == Promise.Nothing
                ? "Its path is unknown"
                : $"It is in lane {Ids.Quote(site.Movements[trip.Movement].Lane)}";
        var because = trip.Reason == Reasons.Missed ? "" : Because(trip.Reason);
        return $"{state}{because}. {lane}; {Of(trip.Seen)}.";
    }

    public static string Of(Command command)
    {
        var slot = $"{Times.Exact(command.EntryTime ?? 0)}, at {command.Speed:0.0} m/s";
        return command switch
        {
            { Kind: CommandKind.Advice } => $"Advice, and no grant{Because(command.Reason)}. Aim for {slot}.",
            { Kind: CommandKind.Grant, Timed: false } => "Grant: enter when you can.",
            { Kind: CommandKind.Grant } =>
                $"Grant: enter at {slot}, within {command.Tolerance} ms{Because(command.Reason)}.",
            { Kind: CommandKind.Revoke, Reason: Reasons.Missed } =>
                "Revoke: stop if you still can. That answers any entry after the slot's time, and one from inside before it.",
            { Kind: CommandKind.Revoke } => $"Revoke: stop if you still can{Because(command.Reason)}.",
            { Kind: CommandKind.Done } => "Done: the trip has ended.",
            _ => $"Reject ({command.Reason}): {command.Detail}",
        };
    }

    public static string Of(Permit permit) => $"Request {Ids.Quote(permit.Claim)} is {Lower(permit.Kind)}.";

    public static string Of(Aspect aspect) => aspect == Aspect.Yield ? "green, give way" : Lower(aspect);

    private static string Lower(Enum value) => value.ToString().ToLowerInvariant();

    private static string Place(double? distance) =>
        distance switch
        {
            null => "at the edge of the control zone",
            0 => "at the conflict zone, or in it",
            < 0 => $"{-distance:0.0} m inside the conflict zone",
            _ => $"{distance:0.0} m before the conflict zone",
        };

    private static string Because(string? reason) =>
        reason switch
        {
            null => "",
            Reasons.Paused => ", because the intersection is paused",
            Reasons.Closed => ", because its movement is closed",
            Reasons.Blocked => ", because an overdue vehicle is in its way",
            Reasons.Journal => ", because the journal cannot be written",
            Reasons.Link => ", because the connection to the broker was lost",
            Reasons.Cabinet => ", because the cabinet is at fault",
            Reasons.Signal => ", because it is to go by the lamp",
            Reasons.VehicleAhead => ", because of the vehicle ahead",
            Reasons.OtherTrip => ", because it has another trip",
            Reasons.Silent => ", because it is no longer heard",
            Reasons.NoRoom or Reasons.Gridlock => ", because the road beyond is full",
            Reasons.WayBarred => ", because its way is barred",
            Reasons.Overdue => ", because it is overdue",
            Reasons.Inside => ", because it is in the zone when it should not be",
            Reasons.Late => ", because it is later than its tolerance allows",
            Reasons.Changed => ", because it has changed its movement or its traits",
            Reasons.Clock => ", because a clock is off or was stepped",
            Reasons.Cleared => ", because an operator has cleared it",
            Reasons.Twin => ", because reports in its name come from two places",
            Reasons.Impossible or Reasons.Stale or Reasons.Unread => ", because its last report could not be used",
            _ => $" ({reason})",
        };
}

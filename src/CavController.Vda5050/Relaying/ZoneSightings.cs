using CavController.Core.Control.Robots;
using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Shows a robot to the zones as one of version 3 would show itself: with its claims, and with its route.
/// </summary>
/// <param name="report">Its last state.</param>
internal sealed class ZoneSightings(string robot, OrderLedger ledger, TicketOffice office, RobotReport report)
{
    /// <summary>The claim of a robot whose base leads into a zone, though we have not released it.</summary>
    public const string Unrelayed = "(unrelayed)";

    /// <summary>Metres by which two sums of the same way may differ.</summary>
    private const double Rounding = 0.001;

    /// <summary>Whether the robot is known to have left a zone behind.</summary>
    public static bool IsOver(Visit visit, Stretch stretch, double progress) =>
        progress > visit.LeavesAt + Rounding || (stretch.Exit.IsClear && progress >= stretch.Exit.Along);

    /// <returns>The ticket on which a dispatch lets its robot into a zone; null if it does not.</returns>
    public static Ticket? TicketFor(Dispatch dispatch, Stretch stretch, Visit visit)
    {
        var itinerary = dispatch.Itinerary;
        var leadsIn = visit.EntersAt < itinerary.StopAt(dispatch.ReleasedTo).Along;
        return dispatch.Tickets.FirstOrDefault(ticket => ticket.IsFor(itinerary, stretch, visit))
            ?? (leadsIn ? new(Unrelayed, visit.Zone.Id, itinerary.Tour, stretch.Hold.Sequence) : null);
    }

    /// <summary>Those that the robot holds by its base, and then those that it asks for.</summary>
    public List<(Ticket Ticket, ClaimState State)> Claims()
    {
        var held =
            from dispatch in ledger.InForce
            let progress = ledger.ProgressOn(dispatch.Itinerary)
            from stretch in dispatch.Itinerary.Stretches
            from visit in stretch.Visits
            where !IsOver(visit, stretch, progress) && !IsTakenOut(dispatch.Itinerary, visit.Zone)
            let ticket = TicketFor(dispatch, stretch, visit)
            where ticket is not null && !office.Open.Exists(open => open.IsFor(dispatch.Itinerary, stretch, visit))
            select (ticket, ClaimState.Granted);
        return [.. held.Distinct(), .. office.Open.Select(ticket => (ticket, office.StateOf(ticket)))];
    }

    public Sighted Of(RelayZone zone, IEnumerable<(Ticket Ticket, ClaimState State)> claims)
    {
        var state = report.State with
        {
            // Such a robot has no zone set to say which map is meant.
            ZoneSet = new(report.State.Position?.MapId, IsEnabled: true),
            OrderEndings = [Standing],
        };
        if (!report.ShowsOrder)
            return Sight(zone, state with { HasUnreadRequests = true });

        var own = claims.Where(claim => claim.Ticket.Zone == zone.Id).DistinctBy(claim => claim.Ticket.Id).ToList();
        state = state with
        {
            ZoneRequests = own.ConvertAll(claim => new ZoneRequest(claim.Ticket.Id, claim.State, Trajectory: null)),
        };
        if (ledger.IsOnUnknownWay)
            return Sight(zone, WithOwnRoute(state, zone));
        if (own is not [var (ticket, _), ..] || ItineraryOf(ticket) is not { } itinerary)
            return Sight(zone, state);

        var stretch = itinerary.Stretches.FirstOrDefault(one => one.Hold.Sequence == ticket.Hold);
        var sighted = Sight(zone, WithRouteOf(itinerary, until: stretch?.Exit.Sequence, state));
        var mayStray = stretch?.Visits.Any(visit => visit.Zone == zone && visit.MayStray) != false;
        return mayStray ? sighted with { Movement = null, Fits = [] } : sighted;
    }

    /// <summary>
    /// It changes when an order ends, wherever the robot is. A claim that is dropped then shows nothing.
    /// </summary>
    private string Standing => (ledger.Withheld ?? ledger.Driven?.Itinerary)?.Tour ?? "";

    /// <summary>Its order ended in the zone, and it has since been moved by hand.</summary>
    private bool IsTakenOut(Itinerary itinerary, RelayZone zone) =>
        ledger.HasFinished(itinerary)
        && report.Position is { } position
        && zone.IsClearAt(position.Place, position.MapId);

    private Itinerary? ItineraryOf(Ticket ticket) =>
        ledger
            .InForce.Select(dispatch => dispatch.Itinerary)
            .Prepend(ledger.Withheld)
            .FirstOrDefault(one => one?.Tour == ticket.Tour);

    private Sighted Sight(RelayZone zone, StateMessage state) =>
        zone.Reader.Sight(robot, state, report.UnreadParts, report.Received.Wall) with
        {
            IsRelayed = true,
        };

    /// <summary>The fleet manager's base, which the robot's own state shows only up to our cut.</summary>
    /// <param name="until">A later way through the same zone must not be taken for this one.</param>
    private StateMessage WithRouteOf(Itinerary itinerary, long? until, StateMessage state)
    {
        var next = ledger.NextNodeOn(itinerary);
        var last = Math.Min(until ?? long.MinValue, itinerary.Order.EndOfBase.Sequence);
        var ahead = itinerary.Stops.Where(stop => stop.Sequence >= next && stop.Sequence <= last).ToList();
        return state with
        {
            Nodes = ahead.ConvertAll(stop => new NodeState(
                stop.Sequence,
                Released: true,
                itinerary.Origin with
                {
                    X = stop.Place.X,
                    Y = stop.Place.Y,
                    MapId = stop.Map,
                }
            )),
            Edges = ahead.ConvertAll(stop => new EdgeState(stop.Sequence - 1, stop.Trajectory)),
        };
    }

    /// <summary>A base that did not come from us holds every zone that it leads into, or may.</summary>
    private StateMessage WithOwnRoute(StateMessage state, RelayZone zone)
    {
        if (report.Position is not { } position || state.Nodes.Any(node => node is { Released: true, Position: null }))
            return state with { HasUnreadRequests = true };

        var route = Route.Of(state, position, requested: null);
        var leadsIn =
            zone.IsOn(position.MapId)
            && route.Zip(route.Skip(1)).Any(way => zone.Overlap(new LineSegment(way.First, way.Second)) is not null);
        return leadsIn && state.ZoneRequests.All(request => request.State != ClaimState.Granted)
            ? state with
            {
                ZoneRequests = [new(Unrelayed, ClaimState.Granted, Trajectory: null)],
            }
            : state;
    }
}

using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>One robot behind the relay: what to send it, and what to tell the zones of it.</summary>
/// <param name="knownSince">On the monotonic clock.</param>
internal sealed class RelayedRobot(
    string name,
    OrderLedger ledger,
    IReadOnlyList<RelayZone> zones,
    RelayTopics topics,
    long knownSince
)
{
    /// <summary>The most milliseconds that an instant action waits for the orders that came before it.</summary>
    private const long ActionsWait = 250;

    private const int MaxActionsWaiting = 64;

    /// <summary>A robot that has been silent for so many milliseconds is no longer in anyone's way.</summary>
    private const long Gone = 60_000;

    private readonly TicketOffice office = new();
    private readonly OrderCutter cutter = new(ledger, zones);
    private readonly Hindrance hindrance = new(name);
    private readonly Queue<(Message Message, bool Cancels, Order[] OrdersBefore, long Since)> actions = [];
    private List<(Ticket Ticket, ClaimState State)> claims = [];
    private RobotReport? report;
    private bool isReportNew;

    public string Name => name;

    public OrderLedger Ledger => ledger;

    /// <summary>The version of its ledger that is in the journal.</summary>
    public long StoredVersion { get; set; }

    private Gatekeeper Gatekeeper => field ??= new(name, ledger, cutter, office, hindrance);

    /// <summary>On the monotonic clock.</summary>
    private long? HeardAt => report?.Received.Monotonic;

    /// <summary>Null if nothing is known of where it is.</summary>
    public Course? Course { get; private set; }

    public bool IsIdle => claims.Count + actions.Count + ledger.Waiting.Count == 0;

    public bool IsPresent(long now) => now - (HeardAt ?? knownSince) < Gone;

    /// <returns>The state for the fleet manager; null if it is right as it came.</returns>
    public byte[]? Hear(RobotReport next)
    {
        // A late state changes nothing. If only such states come, the robot has restarted and lost some time.
        var isLate = report is not null && next.IsBefore(report) && next.Received.Monotonic - HeardAt < Limits.Lateness;
        if (!isLate)
        {
            report = next;
            isReportNew = true;
            if (next.ShowsOrder)
                ledger.Hear(next);
        }

        return next.ShowsOrder ? FleetView.Of(next, ledger) : null;
    }

    public void Hear(Permit permit, string zone, long time) => office.Hear(permit, zone, time);

    /// <returns>False if too many wait already.</returns>
    public bool TryAdd(Message instantActions, bool cancels, long now)
    {
        if (actions.Count >= MaxActionsWaiting)
            return false;
        actions.Enqueue((instantActions, cancels, [.. ledger.Waiting], now));
        return true;
    }

    /// <param name="others">The courses of the robots that are present.</param>
    public void Advance(ClockReading now, IEnumerable<Course> others, RelayOutput output)
    {
        PassOrders(now, output);
        PassInstantActions(now.Monotonic, output);
        Gatekeeper.AskAndRelease(now, others);
        Course = CourseAt(now.Monotonic);
        TellZones(output);
        hindrance.TellZones(now.Monotonic, output);
    }

    /// <summary>The zones that must hear of it, though it has said nothing that can be read.</summary>
    public IEnumerable<RelayZone> ZonesConcerned() =>
        zones.Where(zone => zone.Watched.Contains(name) || claims.Exists(claim => claim.Ticket.Zone == zone.Id));

    private void NoteRefusal(Refusal refusal, long now, RelayOutput output)
    {
        hindrance.Note(
            Reasons.OrderRefused,
            $"The relay has refused its order. {refusal.Detail}",
            zones,
            now + Hindrance.NamedFor
        );

        // The fleet manager waits for an answer, and the robot has had nothing to answer.
        try
        {
            if (ledger.Last is not { } last || FleetView.Of(last, ledger) is not { } state)
                return;
            var topic = topics.Across(new(IsOnFleetSide: false, name, RobotTopics.State));
            output.Messages.Add(new(topic, state) { AtMostOnce = true });
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            output.Warnings.Add(
                $"A refusal cannot be written into the state of robot {Ids.Quote(name)}: it is bad JSON."
            );
        }
    }

    private void PassOrders(ClockReading now, RelayOutput output)
    {
        if (ledger.UnderWay is { } revoked && revoked.Dispatch.Needs.Any(office.IsLost))
            ledger.GiveUp(revoked);
        cutter.Admit(now);
        while (ledger.NewRefusals.TryDequeue(out var refusal))
            NoteRefusal(refusal, now.Monotonic, output);
        if (ledger.UnderWay is { } ignored && ignored.IsIgnoredBy(report))
        {
            var detail = $"It neither takes nor rejects order {Ids.Quote(ignored.Dispatch.Ids.Fleet.OrderId!)}.";
            hindrance.Note(Reasons.OrderRefused, detail, zones, now.Monotonic + Hindrance.NamedFor);
        }

        if (
            ledger.UnderWay is not { } delivery
            || delivery.Version > StoredVersion
            || !delivery.IsDue(now.Monotonic, report)
        )
        {
            return;
        }

        if (delivery.Dispatch.Needs.All(ticket => office.IsValid(ticket, now.Monotonic)))
        {
            delivery.SentAt = now.Monotonic;
            output.Messages.Add(topics.ToRobot(name, RobotTopics.Order, delivery.Dispatch.Payload));
        }
    }

    /// <summary>A cancel must not overtake the order that it is meant for, while that waits for the journal.</summary>
    private void PassInstantActions(long now, RelayOutput output)
    {
        while (
            actions.TryPeek(out var next)
            && (!next.OrdersBefore.Any(ledger.IsUnsent) || now - next.Since >= ActionsWait)
        )
        {
            output.Messages.Add(actions.Dequeue().Message);
            if (!next.Cancels)
                continue;
            Gatekeeper.NoteCancel(now);
            ledger.Cancel(next.OrdersBefore);
        }
    }

    private Course? CourseAt(long now)
    {
        var position = report?.Position;

        // A robot that has finished may have been moved by hand since.
        var dispatch = ledger.InForce.LastOrDefault();
        if (dispatch is null || (position is not null && ledger.HasFinished(dispatch.Itinerary)))
            return position is null ? null : new(name, position.MapId, new(position.X, position.Y), Remaining: 0);

        var itinerary = dispatch.Itinerary;
        var course = Course.Of(name, itinerary, dispatch.ReleasedTo, ledger.ProgressOn(itinerary));
        if (report is null)
        {
            return course with
            {
                MayBeBefore =
                [
                    .. itinerary.Stops.Where(stop => stop.Sequence <= dispatch.ReleasedTo).Select(stop => stop.Place),
                ],
            };
        }

        var reckoned = course with
        {
            RemainingAtLeast = Math.Max(0, course.Remaining - report.WaySince(now, zones.Max(zone => zone.Speed))),
        };
        return position is null || report.IsDriving ? reckoned : reckoned with { Halt = new(position.X, position.Y) };
    }

    /// <summary>A claim that changes between two states is shown with the earlier one.</summary>
    private void TellZones(RelayOutput output)
    {
        if (report is null)
            return;

        var sightings = new ZoneSightings(name, ledger, office, report);
        var before = claims;
        claims = sightings.Claims();
        office.KeepAnswersTo(claims.Select(claim => claim.Ticket));
        var changed = claims.Except(before).Concat(before.Except(claims)).Select(claim => claim.Ticket.Zone).ToList();
        if (!isReportNew && changed.Count == 0)
            return;

        var concerned = isReportNew ? ZonesConcerned().Union(zones.Where(IsNear)) : [];
        foreach (var zone in concerned.Union(zones.Where(zone => changed.Contains(zone.Id))))
            output.Inputs.Add((zone.Id, sightings.Of(zone, claims)));
        isReportNew = false;

        bool IsNear(RelayZone zone) => report.State.Position is { } position && zone.IsNear(position);
    }
}

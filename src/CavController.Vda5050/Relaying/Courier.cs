using CavController.Adapters;
using CavController.Core.Control;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Sends one robot its orders and instant actions, each when its time has come, and none after that has passed.
/// </summary>
internal sealed class Courier(
    string name,
    OrderLedger ledger,
    OrderCutter cutter,
    TicketOffice office,
    Gatekeeper gatekeeper
)
{
    /// <summary>The most milliseconds that an instant action waits for the orders that came before it.</summary>
    private const long ActionsWait = 250;

    private const int MaxActionsWaiting = 64;

    private readonly Queue<(Message Message, bool Cancels, Order[] OrdersBefore, long Since)> actions = [];
    private long? orderSentAt;

    /// <summary>The version of the ledger that is in the journal.</summary>
    public long StoredVersion { get; set; }

    public bool IsIdle => actions.Count == 0;

    /// <returns>False if too many wait already.</returns>
    public bool TryAdd(Message instantActions, long now)
    {
        if (actions.Count >= MaxActionsWaiting)
            return false;
        actions.Enqueue((instantActions, Cancels(instantActions.Payload), [.. ledger.Waiting], now));
        return true;
    }

    /// <param name="report">The robot's last state.</param>
    public void Pass(ClockReading now, RobotReport? report, RelayOutput output)
    {
        if (ledger.UnderWay is { } revoked && revoked.Dispatch.Needs.Any(office.IsLost))
            ledger.GiveUp(revoked);
        if (ledger is { IsOutOfReach: true, UnderWay: { Dispatch.Ids.IsOwn: true } futile })
            ledger.GiveUp(futile);
        cutter.Admit(now);
        ledger.EndRefusals(now);
        if (ledger.HasNewsOfRefusals)
            ShowRefusals(output);
        SendOrder(now, report, output);
        SendInstantActions(now.Monotonic, output);
    }

    private static bool Cancels(byte[] instantActions)
    {
        try
        {
            // The schema of 2.0 names the list one way, and its text the other.
            using var document = RobotJson.Parse(instantActions);
            var root = new LenientValue(document.RootElement, field: null, faults: []);
            return root["actions"]
                .Or(root["instantActions"])
                .Items()
                .Exists(action => action["actionType"].Or(action["actionName"]).Word() == "CANCELORDER");
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            return false;
        }
    }

    /// <summary>The fleet manager waits for an answer, and the robot has had nothing to answer.</summary>
    private void ShowRefusals(RelayOutput output)
    {
        ledger.HasNewsOfRefusals = false;
        try
        {
            if (ledger.Last is { } last && !ledger.IsOffline)
            {
                var state = FleetView.Of(last, ledger) ?? System.Text.Encoding.UTF8.GetBytes(last.Json.GetRawText());
                output.Messages.Add(
                    new(ledger.Address!.OnFleetSide(name, RobotTopics.State), state) { AtMostOnce = true }
                );
            }
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            output.Warnings.Add(
                $"A refusal cannot be written into the state of robot {Ids.Quote(name)}: it is bad JSON."
            );
        }
    }

    private void SendOrder(ClockReading clock, RobotReport? report, RelayOutput output)
    {
        var now = clock.Monotonic;
        if (ledger.UnderWay is not { } delivery || delivery.Version > StoredVersion)
            return;

        // An order for a robot that is out of reach is sent once, as it would be without us.
        var order = delivery.Dispatch.Ids.IsOwn ? null : ledger.Waiting.FirstOrDefault();
        if (ledger.IsOutOfReach && delivery is { SentAt: not null, IsRepeated: false })
            order?.Expire();
        if (order?.IsStale(clock.Wall) == true || !delivery.IsDue(now, report))
            return;

        // A robot that has restarted would take an update for a new order.
        var isUpdate = delivery.Dispatch.Itinerary.Tour == ledger.Confirmed?.Itinerary.Tour;
        if (
            (isUpdate && ledger is { MayHaveRestarted: true, IsOffline: false })
            || now - orderSentAt < ledger.Factsheet.OrderInterval
        )
        {
            return;
        }

        if (!delivery.Dispatch.Needs.All(ticket => office.IsValid(ticket, now)))
            return;

        orderSentAt = now;
        delivery.NoteSent(now);
        output.Messages.Add(
            new(ledger.Address!.OnRobotSide(name, RobotTopics.Order), delivery.Dispatch.Payload) { AtMostOnce = true }
        );
    }

    /// <summary>A cancel must not overtake the order that it is meant for, while that waits for the journal.</summary>
    private void SendInstantActions(long now, RelayOutput output)
    {
        while (
            actions.TryPeek(out var next)
            && (!next.OrdersBefore.Any(ledger.IsUnsent) || now - next.Since >= ActionsWait)
        )
        {
            output.Messages.Add(actions.Dequeue().Message);
            if (!next.Cancels)
                continue;
            gatekeeper.NoteCancel(now);
            ledger.Cancel(next.OrdersBefore);
        }
    }
}

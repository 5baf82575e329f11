using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace CavController.Vda5050.Relaying;

/// <summary>Makes a robot's state what it would be if the robot had the fleet manager's own order, and merely waited.</summary>
internal static class FleetView
{
    /// <returns>Null if the state is right as it came.</returns>
    public static byte[]? Of(RobotReport report, OrderLedger ledger)
    {
        var ids = ledger.Translations.FindLast(one => one.Robot.IsSameUpdateAs(report.Order));
        var held =
            ledger.Confirmed is ({ IsHeld: true } or { SentTo: not null }) and var confirmed
            && confirmed.IsShownBy(report)
                ? confirmed
                : null;
        var isRenumbered = ids is not null && ids.Fleet.UpdateId != ids.Robot.UpdateId;
        if (
            !isRenumbered
            && held is null
            && ledger.Refusals.Count == 0
            && !report.Errors.Any(error => error.IsAboutOrders)
        )
        {
            return null;
        }

        var state = JsonObject.Create(report.Json)!;
        if (isRenumbered)
            state["orderUpdateId"] = ids!.Fleet.UpdateId;
        if (held is not null)
            ShowWholeBase(state, report, held);
        if (ledger.Refusals.Count + report.Errors.Count > 0)
        {
            state["errors"] = new JsonArray([
                .. ErrorsIn(report, ledger),
                .. ledger.Refusals.Select(refusal => refusal.ToJson()),
            ]);
        }

        return RobotJson.Write(state);
    }

    private static void ShowWholeBase(JsonObject state, RobotReport report, Dispatch held)
    {
        var order = held.Itinerary.Order;
        var endOfBase = order.EndOfBase.Sequence;
        foreach (var list in new[] { "nodeStates", "edgeStates" })
        {
            var listed = new LenientValue(report.Json, field: null, faults: [])[list].Items();
            foreach (var (index, part) in listed.Index())
            {
                if (part["sequenceId"].Whole() <= endOfBase && part["released"].Flag() != true)
                    state[list]![index]!["released"] = true;
            }
        }

        var unsent = order.Waypoints.Where(waypoint => waypoint.Sequence > held.SentTo && !held.IsCancelledIn(report));
        foreach (var waypoint in unsent)
        {
            (state["nodeStates"] as JsonArray)?.Add(StateOf(waypoint.Node, "nodeId", waypoint.IsReleased));
            (state["edgeStates"] as JsonArray)?.Add(StateOf(waypoint.Edge!.Value, "edgeId", waypoint.IsReleased));
        }

        if (held.IsHeld && state.ContainsKey("newBaseRequest"))
            state["newBaseRequest"] = false;

        // Some robots list only the actions of their base.
        var unlisted =
            from waypoint in order.Waypoints
            where waypoint.IsReleased && waypoint.Sequence > held.ReleasedTo
            from action in waypoint.Actions
            where !report.HasActionEnded.ContainsKey(action.Id)
            select action;
        foreach (var action in unlisted)
        {
            (state["actionStates"] as JsonArray)?.Add(
                StateOf(action, held.IsCancelledIn(report) ? "FAILED" : "WAITING")
            );
        }
    }

    /// <param name="part">A node or an edge of an order.</param>
    private static JsonObject StateOf(JsonElement part, string idKey, bool isReleased)
    {
        var value = new LenientValue(part, field: null, faults: []);
        return new()
        {
            [idKey] = value[idKey].Text(),
            ["sequenceId"] = value["sequenceId"].Whole(),
            ["released"] = isReleased,
        };
    }

    private static JsonObject StateOf(OrderAction action, string status)
    {
        var state = new JsonObject { ["actionId"] = action.Id, ["actionStatus"] = status };
        if (action.Type is not null)
            state["actionType"] = action.Type;
        return state;
    }

    /// <summary>The fleet manager knows nothing of our own updates, so it does not hear that one was rejected.</summary>
    private static IEnumerable<JsonNode?> ErrorsIn(RobotReport report, OrderLedger ledger)
    {
        foreach (var error in report.Errors.Where(error => !ledger.OwnErrors.Contains(error.Json)))
        {
            var about = error.NamesOneMessage ? ledger.Translations.FindLast(one => error.MayBeAbout(one.Robot)) : null;
            if (about is { IsOwn: true } && error.IsRejection && !IsAboutAction(error, report))
                continue;

            var json = JsonNode.Parse(error.Json, documentOptions: new() { AllowTrailingCommas = true });
            if (about is not null)
                Renumber(json!["errorReferences"]!.AsArray(), about.Fleet);
            yield return json;
        }
    }

    /// <summary>An action that has failed is the fleet manager's business, whichever update brought it.</summary>
    private static bool IsAboutAction(RobotError error, RobotReport report) =>
        error.ActionId is { } action && report.HasActionEnded.GetValueOrDefault(action);

    private static void Renumber(JsonArray references, OrderIds fleet)
    {
        foreach (var reference in references.OfType<JsonObject>())
        {
            var id = reference["referenceKey"]?.ToString() switch
            {
                "orderUpdateId" => fleet.UpdateId,
                "headerId" => fleet.HeaderId,
                _ => null,
            };
            if (id is not null)
                reference["referenceValue"] = id.Value.ToString(CultureInfo.InvariantCulture);
        }
    }
}

using System.Text.Json;
using System.Text.Json.Nodes;

namespace CavController.Vda5050.Relaying;

/// <summary>An order as the fleet manager means it: with its own ids, and its own base.</summary>
/// <param name="Message">The fleet manager's latest message on it, for all but the nodes and edges.</param>
internal sealed record Order(JsonElement Message, OrderIds Ids, IReadOnlyList<Waypoint> Waypoints)
{
    /// <summary>Milliseconds after the fleet manager last sent an order, past which it may have given the job to another.</summary>
    public const long Lasts = 10_000;

    /// <summary>When the fleet manager last sent it, on the wall clock. Null in the journal of an earlier release.</summary>
    public long? OrderedAt { get; set; }

    /// <summary>Where the fleet manager's next update must begin.</summary>
    public Waypoint EndOfBase => Waypoints.Last(waypoint => waypoint.IsReleased);

    /// <param name="now">On the wall clock.</param>
    public bool IsStale(long now) => Math.Abs(now - (OrderedAt ??= now)) > Lasts;

    /// <summary>It is not sent again, unless the fleet manager repeats it.</summary>
    public void Expire() => OrderedAt = 0;

    public bool IsContinuedBy(Order update) =>
        (update.Waypoints[0].Id, update.Waypoints[0].Sequence) == (EndOfBase.Id, EndOfBase.Sequence);

    /// <summary>The base stays, and the update takes the place of the horizon.</summary>
    /// <param name="from">The sequence id before which the nodes are no longer needed.</param>
    public Order StitchedTo(Order update, long from)
    {
        var joint = EndOfBase;
        var kept = Waypoints.Where(waypoint => waypoint.Sequence >= from && waypoint.Sequence < joint.Sequence);
        return update with
        {
            Waypoints = [.. kept, WithNewActions(joint, update.Waypoints[0]), .. update.Waypoints.Skip(1)],
        };
    }

    /// <summary>The order from one node on, with a base that ends at another.</summary>
    /// <param name="sentTo">The last node to put in.</param>
    public JsonObject ToJson(long from, long releasedTo, long sentTo = long.MaxValue)
    {
        var waypoints = Waypoints.Where(waypoint => waypoint.Sequence >= from && waypoint.Sequence <= sentTo).ToList();
        var message = JsonObject.Create(Message)!;
        message["nodes"] = new JsonArray([.. waypoints.Select(waypoint => Marked(waypoint.Node, waypoint))]);
        message["edges"] = new JsonArray([
            .. waypoints.Skip(1).Select(waypoint => Marked(waypoint.Edge!.Value, waypoint)),
        ]);
        return message;

        JsonObject Marked(JsonElement part, Waypoint waypoint)
        {
            var copy = JsonObject.Create(part)!;
            copy["released"] = waypoint.Sequence <= releasedTo;
            return copy;
        }
    }

    /// <summary>The whole order, as <see cref="OrderParser"/> reads it.</summary>
    public JsonObject ToJson() => ToJson(Waypoints[0].Sequence, EndOfBase.Sequence);

    /// <summary>Some fleet managers add actions to the node at which an update begins.</summary>
    private static Waypoint WithNewActions(Waypoint joint, Waypoint again)
    {
        var added = again.Actions.ExceptBy(joint.Actions.Select(action => action.Id), action => action.Id).ToList();
        if (added.Count == 0)
            return joint;

        var actions = OrderParser
            .ActionsIn(joint.Node)
            .Concat(
                OrderParser
                    .ActionsIn(again.Node)
                    .Where(action => added.Exists(one => one.Id == action["actionId"].Text()))
            );
        var node = JsonObject.Create(joint.Node)!;
        node["actions"] = new JsonArray([.. actions.Select(action => JsonObject.Create(action.Json))]);
        return joint with { Node = JsonSerializer.SerializeToElement(node), Actions = [.. joint.Actions, .. added] };
    }
}

/// <summary>What tells one order message from another. A robot's errors refer to it by these.</summary>
internal readonly record struct OrderIds(string? OrderId, long? UpdateId, long? HeaderId)
{
    public bool IsSameUpdateAs(OrderIds other) => (OrderId, UpdateId) == (other.OrderId, other.UpdateId);
}

using System.Text.Json;
using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Robots;

namespace CavController.Vda5050.Relaying;

/// <summary>A robot's state, read once for the fleet manager and for all zones.</summary>
internal sealed class RobotReport
{
    /// <exception cref="Exception">See <see cref="RobotJson.IsFaultOfPayload"/>.</exception>
    /// <param name="mapOnOrder">The map that the robot is on by its order, if that is known.</param>
    public RobotReport(byte[] payload, ClockReading now, RelaySite site, string? mapOnOrder)
    {
        using var document = RobotJson.Parse(payload);
        var faults = new List<string>();
        var root = new LenientValue(document.RootElement.Clone(), field: null, faults);

        Json = root.Json;
        Received = now;
        var told = StateParser.Parse(root, zone: null);
        var map = site.MapNamed(told.Position?.MapId) ?? mapOnOrder ?? site.OnlyMap;
        UnknownMap = site.IsUnknownMap(told.Position?.MapId) ? told.Position!.MapId : null;
        State = told with
        {
            Position = told.Position is null ? null : told.Position with { MapId = map },
            Nodes = [.. told.Nodes.Select(node => node with { Position = PlaceOf(node, site) })],
        };
        LastNodeId = root["lastNodeId"].Text();
        Order = new(root["orderId"].Text() ?? "", root["orderUpdateId"].Whole() ?? 0, HeaderId: null);
        ShowsOrder = !State.HasUnreadRoute && !faults.Exists(field => field is "orderId" or "orderUpdateId");
        LastNode = root["lastNodeSequenceId"].Whole();
        NextNode = State.Nodes.Min(node => (long?)node.SequenceId);
        EndOfBase = State.Nodes.Where(node => node.Released).Max(node => (long?)node.SequenceId);
        Errors = root["errors"].Items().ConvertAll(ErrorOf);
        foreach (var action in root["actionStates"].Items())
        {
            var hasEnded = action["actionStatus"].Word() is "FINISHED" or "FAILED";
            HasActionEnded[action["actionId"].Text() ?? ""] = hasEnded;
            IsCancelling |= !hasEnded && action["actionType"].Word() == "CANCELORDER";
        }

        UnreadParts = [.. faults.Distinct()];
    }

    public JsonElement Json { get; }

    public ClockReading Received { get; }

    /// <summary>With the site's own names of maps, and with the layout's positions of nodes.</summary>
    public StateMessage State { get; }

    /// <summary>What it calls its map, if the site has none of that name.</summary>
    public string? UnknownMap { get; }

    public string? LastNodeId { get; }

    /// <summary>It takes orders. In any other mode a person is in control.</summary>
    public bool IsAutomatic => State.Mode == OperatingMode.Automatic;

    public IReadOnlyList<string> UnreadParts { get; }

    /// <summary>Whether its order's ids and nodes could be read.</summary>
    public bool ShowsOrder { get; }

    /// <summary>As the robot counts.</summary>
    public OrderIds Order { get; }

    /// <summary>A sequence id. Just after a new order it may still be one of the old.</summary>
    public long? LastNode { get; }

    /// <summary>The sequence id of the first node that it has yet to pass, released or not.</summary>
    public long? NextNode { get; }

    /// <summary>That of the last such node that is released. Null if it has nowhere to drive.</summary>
    public long? EndOfBase { get; }

    /// <summary>In the order of its list.</summary>
    public IReadOnlyList<RobotError> Errors { get; }

    /// <summary>By the action's id.</summary>
    public Dictionary<string, bool> HasActionEnded { get; } = [];

    public bool IsCancelling { get; }

    /// <summary>Null unless the robot vouches for it.</summary>
    public Position? Position => State.Position is { Localized: not false } position ? position : null;

    /// <summary>A robot that does not say is taken to drive.</summary>
    public bool IsDriving => State.Driving != false;

    /// <param name="usual">The site's speed, which it may be speeding up to.</param>
    public double TopSpeed(double usual) =>
        Math.Max(usual, State.Velocity is { } told ? double.Hypot(told.Vx, told.Vy) : 0);

    /// <summary>The most metres that it has driven since, by the monotonic clock.</summary>
    public double WaySince(long now, double usualSpeed) =>
        IsDriving ? TopSpeed(usualSpeed) * Milliseconds.ToSeconds(now - Received.Monotonic) : 0;

    public bool IsBefore(RobotReport other) =>
        !State.IsUndated && !other.State.IsUndated && StampOf(State).IsBefore(StampOf(other.State));

    private static Position? PlaceOf(NodeState node, RelaySite site)
    {
        if (node.Position is { } told)
            return told with { MapId = site.MapNamed(told.MapId) };
        return site.Layout?.NodeNamed(node.Id, map: null) is { } known ? Vda5050.Position.Of(known) : null;
    }

    private static Stamp StampOf(StateMessage state) => new(state.Timestamp!.Value, state.HeaderId!.Value);

    private static RobotError ErrorOf(LenientValue error)
    {
        var references = error["errorReferences"].Items();
        var topic = ValueOf("topic").Text();
        var isRejection =
            error["errorType"].Text() is Refusal.Malformed or Refusal.NotNow or Refusal.BadUpdate or Refusal.NoRoute;
        return new(
            error.Json.GetRawText(),
            new(ValueOf("orderId").Text(), ValueOf("orderUpdateId").Whole(), ValueOf("headerId").Whole()),
            IsAboutOrders: topic is null ? isRejection || ValueOf("orderUpdateId").IsGiven : topic == RobotTopics.Order,
            isRejection,
            ValueOf("actionId").Text()
        );

        LenientValue ValueOf(string key) =>
            references
                .Where(one => one["referenceKey"].Text() == key)
                .Select(one => one["referenceValue"])
                .FirstOrDefault();
    }
}

/// <param name="Json">As it came. It tells one error from another where they refer to nothing.</param>
/// <param name="IsAboutOrders">So its header id is one of that topic.</param>
/// <param name="IsRejection">It has one of the types with which the standard rejects an order.</param>
internal sealed record RobotError(
    string Json,
    OrderIds References,
    bool IsAboutOrders,
    bool IsRejection,
    string? ActionId
)
{
    /// <summary>Whether nothing that it refers to speaks against that message.</summary>
    public bool MayBeAbout(OrderIds message) =>
        IsAboutOrders
        && (References.OrderId ?? message.OrderId) == message.OrderId
        && (References.UpdateId ?? message.UpdateId) == message.UpdateId
        && (References.HeaderId ?? message.HeaderId) == message.HeaderId;

    public bool NamesOneMessage => (References.UpdateId ?? References.HeaderId) is not null;
}

using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using CavController.Core.Control;

namespace CavController.Vda5050.Relaying;

/// <summary>An order that the relay does not pass on. The fleet manager hears of it as if the robot had rejected it.</summary>
/// <param name="Type">One of the standard's error types.</param>
internal sealed record Refusal(OrderIds Order, string Type, string Detail)
{
    public const string Malformed = "validationError";
    public const string NotNow = "orderError";
    public const string BadUpdate = "orderUpdateError";
    public const string NoRoute = "noRouteError";

    /// <summary>Whether its cause is over. Without this it stands until another order is taken, or a cancel.</summary>
    [JsonIgnore]
    public Func<ClockReading, bool>? HasEnded { get; init; }

    public JsonObject ToJson()
    {
        (string Key, string? Value)[] references =
        [
            ("topic", RobotTopics.Order),
            ("headerId", Order.HeaderId?.ToString(CultureInfo.InvariantCulture)),
            ("orderId", Order.OrderId),
            ("orderUpdateId", Order.UpdateId?.ToString(CultureInfo.InvariantCulture)),
        ];
        var given =
            from reference in references
            where reference.Value is not null
            select new JsonObject { ["referenceKey"] = reference.Key, ["referenceValue"] = reference.Value };
        return new()
        {
            ["errorType"] = Type,
            ["errorLevel"] = "WARNING",
            ["errorDescription"] = $"The relay refuses this order. {Detail}",
            ["errorReferences"] = new JsonArray([.. given]),
        };
    }
}

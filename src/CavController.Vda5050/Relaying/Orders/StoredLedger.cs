using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace CavController.Vda5050.Relaying;

/// <summary>A ledger as the journal has it. The names of these records' properties, and of their parts', are the format.</summary>
internal sealed record StoredLedger(
    StoredDispatch? Confirmed,
    IReadOnlyList<StoredDispatch> Unconfirmed,
    IReadOnlyList<JsonObject> Waiting,
    IReadOnlyList<Translation> Translations,
    IReadOnlyList<string> OwnErrors,
    IReadOnlyList<Refusal> Refusals
)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public RobotAddress? Address { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Position? ParkedAt { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCleared { get; init; }

    /// <summary>For each of <see cref="Waiting"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<long?>? OrderedAt { get; init; }

    private static readonly JsonSerializerOptions Format = new(JsonSerializerDefaults.Web)
    {
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static string Write(OrderLedger ledger)
    {
        var stored = new StoredLedger(
            ledger.Confirmed is { } confirmed ? StoredDispatch.Of(confirmed, isGivenUp: true) : null,
            [.. ledger.Unconfirmed.Select(delivery => StoredDispatch.Of(delivery.Dispatch, delivery.IsGivenUp))],
            [.. ledger.Waiting.Select(order => order.ToJson())],
            ledger.Translations,
            ledger.OwnErrors,
            ledger.Refusals
        )
        {
            Address = ledger.Address,
            ParkedAt = ledger.ParkedAt,
            IsCleared = ledger.IsCleared,
            OrderedAt = ledger.Waiting.Exists(order => order.OrderedAt is not null)
                ? ledger.Waiting.ConvertAll(order => order.OrderedAt)
                : null,
        };
        return JsonSerializer.Serialize(stored, Format);
    }

    /// <param name="now">On the monotonic clock. Whatever is unconfirmed may have been sent just before.</param>
    /// <exception cref="JsonException">It is damaged.</exception>
    public static OrderLedger Read(string json, RelaySite site, long now)
    {
        var stored = JsonSerializer.Deserialize<StoredLedger>(json, Format) ?? throw new JsonException("It is empty.");
        var ledger = new OrderLedger
        {
            Confirmed = stored.Confirmed?.ToDispatch(site),
            Address = stored.Address,
            ParkedAt = stored.ParkedAt,
            IsCleared = stored.IsCleared,
        };
        ledger.Waiting.AddRange(
            stored.Waiting.Select(
                (json, index) => OrderFrom(json) with { OrderedAt = stored.OrderedAt?.ElementAtOrDefault(index) }
            )
        );
        ledger.Translations.AddRange(stored.Translations);
        ledger.OwnErrors.AddRange(stored.OwnErrors);

        // The layout or the settings may have been mended since, and the fleet manager must be free to try again.
        var refusals = stored.Refusals.Select(refusal =>
            refusal with
            {
                HasEnded = later => later.Monotonic - now > Order.Lasts,
            }
        );
        ledger.Refusals.AddRange(refusals);
        ledger.Unconfirmed.AddRange(
            stored.Unconfirmed.Select(one => new Delivery(one.ToDispatch(site), version: 0, before: null, now)
            {
                SentAt = now,
                IsGivenUp = one.IsGivenUp,
                AwaitsState = true,
            })
        );
        return ledger;
    }

    public static Order OrderFrom(JsonObject json) =>
        OrderParser.Parse(RobotJson.Write(json), maxBytes: int.MaxValue).Order
        ?? throw new JsonException("It holds no order.");
}

/// <param name="Message">Empty once it is given up.</param>
internal sealed record StoredDispatch(
    string Tour,
    JsonObject Order,
    Position Origin,
    Translation Ids,
    long ReleasedTo,
    IReadOnlyList<Ticket> Tickets,
    IReadOnlyList<Ticket> Needs,
    bool IsGivenUp,
    string Message
)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? SentTo { get; init; }

    public static StoredDispatch Of(Dispatch dispatch, bool isGivenUp) =>
        new(
            dispatch.Itinerary.Tour,
            dispatch.Itinerary.Order.ToJson(),
            dispatch.Itinerary.Origin,
            dispatch.Ids,
            dispatch.ReleasedTo,
            dispatch.Tickets,
            dispatch.Needs,
            isGivenUp,
            isGivenUp ? "" : Encoding.UTF8.GetString(dispatch.Payload)
        )
        {
            SentTo = dispatch.SentTo,
        };

    public Dispatch ToDispatch(RelaySite site) =>
        new(
            new(Tour, StoredLedger.OrderFrom(Order), Origin, site),
            Ids,
            ReleasedTo,
            Tickets,
            Encoding.UTF8.GetBytes(Message)
        )
        {
            Needs = Needs,
            SentTo = SentTo,
        };
}

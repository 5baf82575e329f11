using System.Text.Json;
using System.Text.Json.Serialization;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Daemon;
using CavController.Protocol;
using CavController.Storage;
using Etcdserverpb;

namespace CavController.Cluster;

/// <summary>
/// One controller's time as the owner of one intersection. Its changes go to etcd, on the condition that it still is the owner.
/// So every grant that is ever sent was in etcd before a successor read it, however long the sender was frozen.
/// </summary>
/// <param name="name">The intersection's id, as one level of a key.</param>
/// <param name="since">The revision at which the owner's key was made.</param>
internal sealed class Tenure(Etcd etcd, Lease lease, string name, long since, TimeProvider time) : IStore
{
    public const int Format = 1;

    /// <summary>Ended trips are kept for as long as a late entry could revive them, and this much more for clocks that differ.</summary>
    private const long Kept = Limits.ReportAge + 60_000;

    private readonly string folder = $"state/{name}/";
    private Journal blackBox = null!;
    private long commits;
    private volatile bool isDeposed;

    public string Id { get; private set; } = Guid.NewGuid().ToString("N");

    public bool IsOurs => lease.IsSure && !isDeposed;

    private Compare StillOwner => etcd.WasCreatedAt(OwnerKey(name), since);

    public static string OwnerKey(string name) => $"owners/{name}";

    /// <summary>Takes the intersection if nobody has it.</summary>
    /// <exception cref="EtcdException">It is unknown whether it was taken.</exception>
    public static async Task<Tenure?> BeginAsync(Etcd etcd, Lease lease, string name, string member, TimeProvider time)
    {
        var answer = await etcd.RunAsync([etcd.WasCreatedAt(OwnerKey(name), 0)], [etcd.Put(OwnerKey(name), member, lease.Id), etcd.Put($"commits/{name}", Digits(0))]);
        return answer.Succeeded ? new(etcd, lease, name, answer.Header.Revision, time) : null;
    }

    public void Resign() => isDeposed = true;

    /// <summary>What the owners before have left. If there were none, etcd takes over what this box's own journal knows.</summary>
    /// <exception cref="EtcdException">It could not be read.</exception>
    /// <exception cref="FailureException">A later release wrote it.</exception>
    public async Task<Memory> LoadAsync(Journal journal, Memory local)
    {
        blackBox = journal;
        var answer = await etcd.RunAsync([], [etcd.List($"{folder}site/", 1), etcd.List($"{folder}live/", 0), etcd.List($"{folder}ended/", Memory.EndedTrips)]);
        if (Etcd.Found(answer, 0).FirstOrDefault().Entry is not { } head)
        {
            // The site comes last, so that a start that is cut short is made again.
            var seeded = await WriteAsync([etcd.Delete(folder, folder[..^1] + "0")]) && await WriteAsync([.. local.Trips.SelectMany(Writes), .. local.Site is null ? [] : new[] { Write(local.Site) }]);
            return seeded ? local : throw new EtcdException("Another controller has taken over.");
        }

        try
        {
            using var versioned = JsonDocument.Parse(head.Value.Memory);
            if (versioned.RootElement.GetProperty("format").GetInt32() is > Format and var format)
                throw new FailureException($"Its state in etcd has format {format}, but this release knows only up to {Format}. Upgrade this box.");
            var site = JsonSerializer.Deserialize(head.Value.Span, StateShapes.Default.StoredSite)!;
            var trips = Etcd.Found(answer, 1).Concat(Etcd.Found(answer, 2).OrderByDescending(found => found.Entry.ModRevision))
                .Select(found => JsonSerializer.Deserialize(found.Entry.Value.Span, StateShapes.Default.TripRecord) ?? throw new JsonException()).DistinctBy(trip => trip.Key).Reverse();

            // The offset is that of another box's clocks, and would look like a step of ours.
            var memory = new Memory(site.Site with { ClockOffset = time.Read().Offset }, [.. trips]);
            var live = memory.Trips.Where(trip => trip.State.IsLive()).Select(trip => (trip.Key, trip.StartedAt)).ToHashSet();
            journal.Store(new(memory.Site!, [.. local.Trips.Where(t => t.State.IsLive() && !live.Contains((t.Key, t.StartedAt))).Select(t => t with { State = TripState.Lapsed })], false));
            Id = site.Id;
            return memory;
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            var aside = Enumerable.Range(0, 3).SelectMany(i => answer.Responses[i].ResponseRange.Kvs).Select((entry, i) => etcd.Put($"damaged/{name}/{since}/{i}", entry.Value.ToStringUtf8()));
            return await WriteAsync([.. aside]) && await WriteAsync([etcd.Delete($"{folder}live/", $"{folder}live0"), etcd.Delete($"{folder}ended/", $"{folder}ended0"), etcd.Put($"{folder}site/now", "")])
                ? new(null, [], Lost: true)
                : throw new EtcdException("Another controller has taken over.");
        }
    }

    /// <summary>What counts is in etcd. The journal is only a black box here, and mends itself.</summary>
    public string? TakeDamage() => null;

    public string? Store(Changes changes)
    {
        try
        {
            // etcd refuses a transaction that writes a key which it also deletes, so nothing older than this is written.
            var oldest = time.Now() - Kept;
            var trips = changes.Trips.Select(trip => trip.State.IsLive() || trip.ChangedAt > oldest ? trip : trip with { State = TripState.Forgotten });
            if (!IsOurs || !WriteAsync([Write(changes.Site), etcd.Delete($"{folder}ended/", $"{folder}ended/{Digits(oldest)}"), .. trips.SelectMany(Writes)]).GetAwaiter().GetResult())
                return "This box no longer holds the lease in etcd.";
        }
        catch (EtcdException error)
        {
            return error.Message;
        }

        // etcd has it on its disks already.
        return blackBox.Store(changes with { MustOutlastPowerLoss = false });
    }

    private static string Digits(long number) => $"{Math.Max(0, number):D19}";

    private RequestOp Write(SiteRecord site) => etcd.Put($"{folder}site/now", JsonSerializer.Serialize(new(Format, Id, site), StateShapes.Default.StoredSite));

    private IEnumerable<RequestOp> Writes(TripRecord trip)
    {
        var (key, value) = ($"{Uri.EscapeDataString(trip.Key.Vehicle)}:{Uri.EscapeDataString(trip.Key.Trip)}:{trip.StartedAt}", JsonSerializer.Serialize(trip, StateShapes.Default.TripRecord));
        if (trip.State.IsLive())
            return [etcd.Put($"{folder}live/{key}", value)];
        var gone = etcd.Delete($"{folder}live/{key}");
        return trip.State == TripState.Forgotten ? [gone] : [etcd.Put($"{folder}ended/{Digits(trip.ChangedAt)}:{key}", value), gone];
    }

    /// <summary>The count keeps a transaction that we have given up on from being applied after a later one.</summary>
    private async Task<bool> WriteAsync(List<RequestOp> operations)
    {
        // The last word on a key holds, since a transaction may name it only once.
        var last = Enumerable.Reverse(operations).DistinctBy(op => op.RequestPut?.Key ?? op.RequestDeleteRange.Key).Reverse();
        foreach (var some in last.Chunk(Etcd.OperationsAtOnce))
        {
            var count = Digits(++commits);
            if (!(await etcd.RunAsync([StillOwner, etcd.IsLess($"commits/{name}", count)], [etcd.Put($"commits/{name}", count), .. some])).Succeeded)
                Resign();
        }

        return !isDeposed;
    }
}

internal sealed record StoredSite(int Format, string Id, SiteRecord Site);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, RespectNullableAnnotations = true,
    Converters = [typeof(JsonStringEnumConverter<TripState>), typeof(JsonStringEnumConverter<Whereabouts>)])]
[JsonSerializable(typeof(StoredSite))]
[JsonSerializable(typeof(TripRecord))]
internal sealed partial class StateShapes : JsonSerializerContext;

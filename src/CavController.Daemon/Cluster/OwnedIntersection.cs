using System.Text.Json;
using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Daemon.Storage;
using CavController.Protocol;
using Etcdserverpb;
using Google.Protobuf.Collections;
using Mvccpb;

namespace CavController.Daemon.Cluster;

/// <summary>
/// One controller's time as the owner of one intersection. Its changes go to etcd, on the condition that it still is
/// the owner. So every grant that is ever sent was in etcd before a successor read it, however long the sender was
/// frozen.
/// </summary>
/// <param name="name">The intersection's id, as one level of a key.</param>
/// <param name="since">The revision at which the owner's key was made.</param>
internal sealed class OwnedIntersection(Etcd etcd, Lease lease, string name, long since, TimeProvider time) : IStore
{
    public const int Format = 3;

    /// <summary>
    /// Ended trips are kept for as long as a late entry could revive them, and a minute more for clocks that differ.
    /// </summary>
    private const long EndedTripsKeptFor = Limits.ReportAge + Milliseconds.PerMinute;

    // The places of the three lists in the transaction that loads the state.
    private const int SiteList = 0;
    private const int LiveList = 1;
    private const int EndedList = 2;

    private readonly string siteFolder = $"state/{name}/site/";
    private readonly string liveFolder = $"state/{name}/live/";
    private readonly string endedFolder = $"state/{name}/ended/";
    private Journal localCopy = null!;
    private long commits;
    private volatile bool hasResigned;

    public string Id { get; private set; } = Guid.NewGuid().ToString("N");

    /// <summary>Only the owner can write to etcd, so a successor always reads the latest.</summary>
    public long Version => 0;

    public bool IsOurs => lease.IsSure && !hasResigned;

    public bool HasResigned => hasResigned;

    private string SiteKey => siteFolder + "now";

    public static string OwnerKey(string name) => $"owners/{name}";

    /// <returns>Null if another box has the intersection.</returns>
    /// <exception cref="EtcdException">It is unknown whether it was taken.</exception>
    public static async Task<OwnedIntersection?> TryTakeAsync(Etcd etcd, Lease lease, string name, TimeProvider time)
    {
        var hasNoOwner = etcd.WasCreatedAt(OwnerKey(name), revision: 0);
        var becomeOwner = etcd.Put(OwnerKey(name), lease.MemberName, lease.Id);
        var answer = await etcd.RunAsync([hasNoOwner], [becomeOwner, etcd.Put(CommitsKey(name), Digits(0))]);
        return answer.Succeeded ? new(etcd, lease, name, answer.Header.Revision, time) : null;
    }

    public void Resign() => hasResigned = true;

    /// <summary>
    /// What the owners before have left. If there were none, etcd takes over what this box's own journal knows.
    /// </summary>
    /// <exception cref="EtcdException">It could not be read.</exception>
    /// <exception cref="FailureException">A later release wrote it.</exception>
    public async Task<Memory> LoadAsync(Journal journal, Memory local)
    {
        localCopy = journal;
        RequestOp[] lists =
        [
            etcd.List(siteFolder, limit: 1),
            etcd.List(liveFolder, Etcd.NoLimit),
            etcd.List(endedFolder, Memory.EndedTrips),
        ];
        var answer = await etcd.RunAsync([], lists);
        if (Entries(answer, SiteList).FirstOrDefault() is not { } site)
        {
            await SeedFromAsync(local);
            return local;
        }

        try
        {
            var (id, memory) = Parse(site, answer);
            EndLocalTripsNotIn(memory, local);
            Id = id;
            return memory;
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            await SetAsideAsync(answer);
            return new(Site: null, Trips: [], Lost: true);
        }
    }

    /// <summary>What counts is in etcd. The journal is only a copy here, and mends itself.</summary>
    public string? TakeDamage() => null;

    public string? Store(Changes changes)
    {
        // etcd refuses a transaction that writes a key which it also deletes, so nothing older than this is written.
        var oldest = time.Now() - EndedTripsKeptFor;
        var trips = changes.Trips.Select(trip =>
            trip.State.IsLive() || trip.ChangedAt > oldest ? trip : trip with { State = TripState.Forgotten }
        );
        var deleteOld = etcd.Delete(endedFolder, until: endedFolder + Digits(oldest));

        // A long write is split. The end of a trip must not be stored without the trip that has taken over its block.
        var liveFirst = trips.OrderBy(trip => !trip.State.IsLive());
        var writes = liveFirst.SelectMany(WritesOf).Prepend(deleteOld).Prepend(WriteOf(changes.Site));
        try
        {
            var isStored = IsOurs && TryWriteAsync([.. writes]).GetAwaiter().GetResult();
            if (!isStored)
                return "This box is not sure of its lease in etcd.";
        }
        catch (EtcdException error)
        {
            return error.Message;
        }

        // etcd has it on its disks already.
        return localCopy.Store(changes with { MustOutlastPowerLoss = false });
    }

    private static string CommitsKey(string name) => $"commits/{name}";

    /// <summary>With leading zeros, so that numbers sort as text.</summary>
    private static string Digits(long number) => $"{Math.Max(0, number):D19}";

    private static RepeatedField<KeyValue> Entries(TxnResponse answer, int list) =>
        answer.Responses[list].ResponseRange.Kvs;

    private static TripRecord ParseTrip(KeyValue entry) =>
        JsonSerializer.Deserialize(entry.Value.Span, StoredShapes.Default.TripRecord) ?? throw new JsonException();

    private (string Id, Memory Memory) Parse(KeyValue siteEntry, TxnResponse answer)
    {
        using var versioned = JsonDocument.Parse(siteEntry.Value.Memory);
        var format = versioned.RootElement.GetProperty("format").GetInt32();
        if (format > Format)
        {
            throw new FailureException(
                $"Its state in etcd has format {format}, but this release knows only up to {Format}. Upgrade this box."
            );
        }
        var stored = JsonSerializer.Deserialize(siteEntry.Value.Span, StoredShapes.Default.StoredSite)!;

        // Of the trips with one name, the live one counts, or else the latest.
        var ended = Entries(answer, EndedList).OrderByDescending(entry => entry.ModRevision);
        var trips = Entries(answer, LiveList).Concat(ended).Select(ParseTrip).DistinctBy(trip => trip.Key).Reverse();

        // The stored offset is that of another box's clocks, and would look like a jump of ours.
        return (stored.Id, new(stored.Site with { ClockOffset = time.Read().Offset }, [.. trips]));
    }

    /// <summary>They ended while another box was the owner.</summary>
    private void EndLocalTripsNotIn(Memory shared, Memory local)
    {
        var live = shared
            .Trips.Where(trip => trip.State.IsLive())
            .Select(trip => (trip.Key, trip.StartedAt))
            .ToHashSet();
        var gone = local.Trips.Where(trip => trip.State.IsLive() && !live.Contains((trip.Key, trip.StartedAt)));
        localCopy.Store(
            new(
                shared.Site!,
                [.. gone.Select(trip => trip with { State = TripState.Lapsed })],
                MustOutlastPowerLoss: false
            )
        );
    }

    /// <summary>The site comes last, so that a start that is cut short is made again.</summary>
    private async Task SeedFromAsync(Memory local)
    {
        await WriteAsync([etcd.DeleteFolder($"state/{name}/")]);
        List<RequestOp> writes = [.. local.Trips.SelectMany(WritesOf)];
        if (local.Site is not null)
            writes.Add(WriteOf(local.Site));
        await WriteAsync(writes);
    }

    /// <summary>The site's key stays, but empty, so that the loss is never taken for a first start.</summary>
    private async Task SetAsideAsync(TxnResponse answer)
    {
        var entries = answer.Responses.SelectMany(list => list.ResponseRange.Kvs);
        await WriteAsync([
            .. entries.Select((entry, i) => etcd.Put($"damaged/{name}/{since}/{i}", entry.Value.ToStringUtf8())),
        ]);
        await WriteAsync([etcd.DeleteFolder(liveFolder), etcd.DeleteFolder(endedFolder), etcd.Put(SiteKey, "")]);
    }

    private RequestOp WriteOf(SiteRecord site) =>
        etcd.Put(SiteKey, JsonSerializer.Serialize(new(Format, Id, site), StoredShapes.Default.StoredSite));

    private IEnumerable<RequestOp> WritesOf(TripRecord trip)
    {
        var key = $"{Uri.EscapeDataString(trip.Key.Vehicle)}:{Uri.EscapeDataString(trip.Key.Trip)}:{trip.StartedAt}";
        var json = JsonSerializer.Serialize(trip, StoredShapes.Default.TripRecord);
        if (trip.State.IsLive())
            return [etcd.Put(liveFolder + key, json)];

        var noLongerLive = etcd.Delete(liveFolder + key);
        if (trip.State == TripState.Forgotten)
            return [noLongerLive];
        return [etcd.Put($"{endedFolder}{Digits(trip.ChangedAt)}:{key}", json), noLongerLive];
    }

    private async Task WriteAsync(List<RequestOp> operations)
    {
        if (!await TryWriteAsync(operations))
            throw new EtcdException("Another controller has taken over.");
    }

    /// <returns>False if this box is no longer the owner.</returns>
    private async Task<bool> TryWriteAsync(List<RequestOp> operations)
    {
        // The last word on a key holds, since a transaction may name it only once.
        var lastWords = Enumerable
            .Reverse(operations)
            .DistinctBy(operation => operation.RequestPut?.Key ?? operation.RequestDeleteRange.Key)
            .Reverse();
        foreach (var some in lastWords.Chunk(Etcd.OperationsAtOnce))
        {
            // The count keeps a transaction that we have given up on from being applied after a later one.
            var count = Digits(++commits);
            Compare[] conditions = [etcd.WasCreatedAt(OwnerKey(name), since), etcd.IsLess(CommitsKey(name), count)];
            var answer = await etcd.RunAsync(conditions, [etcd.Put(CommitsKey(name), count), .. some]);
            if (!answer.Succeeded)
                Resign();
        }

        return !hasResigned;
    }
}

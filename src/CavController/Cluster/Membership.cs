using System.Text.Json;
using CavController.Daemon;
using Microsoft.Extensions.Logging;

namespace CavController.Cluster;

/// <summary>
/// Shares the intersections with other controllers. All of this one's keys hang on one lease; when that is in doubt, it stops serving them all,
/// and joins anew.
/// </summary>
internal sealed class Membership(EtcdAddress address, IReadOnlyList<IntersectionService> services, TimeProvider time, ILogger logger)
{
    /// <summary>Milliseconds between looks at etcd, and that an intersection may be free before anyone takes it, whoever's share it is.</summary>
    private const int Look = 200, Unclaimed = 600;

    /// <summary>Milliseconds that an owner may be unable to serve before it leaves the intersection to another, and for which it then stays away.</summary>
    private const int Unable = 5000;

    /// <summary>Milliseconds after that for which no intersection that is being served elsewhere is handed to it.</summary>
    private const int Wary = 600_000;

    private const int MaxKeys = 100_000, TakenAtOnce = 32;

    private readonly Dictionary<string, IntersectionService> byName = services.ToDictionary(service => Uri.EscapeDataString(service.Id));
    private readonly Dictionary<string, long> freeSince = [];
    private readonly Dictionary<string, long> awayUntil = [];
    private readonly Dictionary<string, Task> lastServing = [];
    private long waryUntil = long.MinValue;

    /// <param name="settled">Told whenever it has taken its share, with the intersections that are others'.</param>
    public async Task RunAsync(Action<IEnumerable<IntersectionService>> settled, CancellationToken cancel)
    {
        using var etcd = new Etcd(address);
        for (string? lastCause = null; !cancel.IsCancellationRequested; await Task.Delay(Look, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing))
        {
            string cause;
            try
            {
                cause = await BelongAsync(etcd, await Lease.TakeAsync(etcd, time), settled, cancel);
            }
            catch (EtcdException error)
            {
                cause = error.Message;
            }

            if (cause != lastCause && !cancel.IsCancellationRequested)
                logger.Warn("etcd", $"{cause} Without a lease this box serves no intersection. Trying again until it has one.");
            lastCause = cause;
            foreach (var service in services)
                service.Lookout.Rest($"There is no lease. {cause}", isTrouble: true);
        }
    }

    /// <returns>Why it has ended.</returns>
    private async Task<string> BelongAsync(Etcd etcd, Lease lease, Action<IEnumerable<IntersectionService>> settled, CancellationToken cancel)
    {
        var (member, terms) = ($"{Uri.EscapeDataString(Environment.MachineName)}-{Environment.ProcessId}-{lease.Id:x}", new Dictionary<string, Term>());
        using var stop = new CancellationTokenSource();
        var keeping = lease.KeepAsync(stop.Token);
        try
        {
            await IntroduceAsync(etcd, lease, member, time.Monotonic() < waryUntil);
            logger.Tell("etcd", $"Joined at {address} as {member}.");
            for (; !keeping.IsCompleted && !cancel.IsCancellationRequested; await Task.WhenAny(keeping, Task.Delay(Look, cancel)))
            {
                try
                {
                    settled(await ShareAsync(etcd, lease, member, terms));
                }
                catch (EtcdException)
                {
                    // Only the lease decides when to stop.
                }
            }

            return keeping.IsCompleted ? await keeping : "";
        }
        finally
        {
            await Task.WhenAll(terms.Values.Select(term => term.EndAsync()));
            await stop.CancelAsync();

            // So that a successor need not wait for it to run out.
            await etcd.RevokeAsync(lease.Id).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private Task<Etcdserverpb.TxnResponse> IntroduceAsync(Etcd etcd, Lease lease, string member, bool isWary) =>
        etcd.RunAsync([], [etcd.Put($"members/{member}", JsonSerializer.Serialize(new Member([.. byName.Keys], isWary), JsonSerializerOptions.Web), lease.Id)]);

    private async Task<List<IntersectionService>> ShareAsync(Etcd etcd, Lease lease, string member, Dictionary<string, Term> terms)
    {
        var seen = await etcd.RunAsync([], [etcd.List("members/", MaxKeys), etcd.List("owners/", MaxKeys)]);
        var (owned, now) = (Etcd.Found(seen, 1).ToDictionary(owner => owner.Name, owner => owner.Entry), time.Monotonic());
        var owners = owned.ToDictionary(owner => owner.Key, owner => owner.Value.Value.ToStringUtf8());
        var members = Etcd.Found(seen, 0).ToDictionary(other => other.Name, other => Read(other.Entry.Value.Span));
        var shares = new Shares(members, owners);

        var (surplus, endings) = (shares.Surplus(member), new List<Task>());
        foreach (var (name, term) in terms.ToList())
        {
            term.AbleAt = byName[name].Lookout.Trouble is null ? now : term.AbleAt;
            var isUnable = term.Serving.IsCompleted || (now - term.AbleAt > Unable && shares.HasOtherTaker(member, name));
            if (!isUnable && name != surplus && owners.GetValueOrDefault(name) == member && term.Tenure.IsOurs)
                continue;
            logger.Tell(byName[name].Id, isUnable ? "This box cannot serve it now, and leaves it to another." : "Leaving it to another box.");
            endings.Add(term.EndAsync());
            terms.Remove(name);
            (awayUntil[name], waryUntil) = isUnable ? (now + Unable, now + Wary) : (now, waryUntil);
        }

        await Task.WhenAll(endings);
        var isWary = now < waryUntil || terms.Values.Any(term => term.AbleAt != now);
        if (isWary != members.GetValueOrDefault(member)?.IsWary)
            await IntroduceAsync(etcd, lease, member, isWary);

        // That includes a key whose making we never heard of.
        foreach (var (name, key) in owned.Where(owner => owner.Value.Lease == lease.Id && !terms.ContainsKey(owner.Key)))
            await etcd.RunAsync([etcd.WasCreatedAt(Tenure.OwnerKey(name), key.CreateRevision)], [etcd.Delete(Tenure.OwnerKey(name))]);

        var (share, wanted) = (shares.FreeFor(member).ToHashSet(), new List<string>());
        foreach (var name in byName.Keys.Where(name => !terms.ContainsKey(name)))
        {
            if (owners.TryGetValue(name, out var owner))
            {
                freeSince.Remove(name);
                byName[name].Lookout.Rest($"This box stands by. The owner is {Protocol.Ids.Quote(owner)}.", isTrouble: false);
            }
            else if ((!freeSince.TryAdd(name, now) && now - freeSince[name] >= Unclaimed) || share.Contains(name))
            {
                wanted.Add(name);
            }
        }

        foreach (var names in wanted.Where(name => now >= awayUntil.GetValueOrDefault(name) && lastServing.GetValueOrDefault(name)?.IsCompleted != false).Chunk(TakenAtOnce))
        {
            foreach (var (name, tenure) in names.Zip(await Task.WhenAll(names.Select(name => Tenure.BeginAsync(etcd, lease, name, member, time)))))
            {
                freeSince.Remove(name);
                if (tenure is not null)
                    lastServing[name] = (terms[name] = new(byName[name], tenure, now)).Serving;
            }
        }

        return [.. byName.Where(service => owners.GetValueOrDefault(service.Key, member) != member).Select(service => service.Value)];
    }

    private static Member Read(ReadOnlySpan<byte> json)
    {
        try
        {
            return JsonSerializer.Deserialize<Member>(json, JsonSerializerOptions.Web) is { Serves: { } serves } member && !serves.Contains(null!) ? member : new([]);
        }
        catch (JsonException)
        {
            return new([]);
        }
    }

    /// <summary>An intersection that this box is serving.</summary>
    private sealed class Term
    {
        private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

        private readonly TaskCompletionSource ended = new();

        public Term(IntersectionService service, Tenure tenure, long now) => (Tenure, AbleAt, Serving) = (tenure, now, Task.Run(() => ServeAsync(service, tenure)));

        public Tenure Tenure { get; }

        public Task Serving { get; }

        /// <summary>When it last had no trouble.</summary>
        public long AbleAt { get; set; }

        /// <summary>A loop that hangs is not waited for. If it ever wakes, it can neither store nor send.</summary>
        public async Task EndAsync()
        {
            ended.TrySetResult();
            await Serving.WaitAsync(Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Tenure.Resign();
        }

        private async Task ServeAsync(IntersectionService service, Tenure tenure)
        {
            using var stop = new CancellationTokenSource();
            var serving = service.TryAsync(tenure, stop.Token);
            await Task.WhenAny(serving, ended.Task);
            await stop.CancelAsync();
            await serving;
        }
    }
}

using CavController.Daemon.Serving;
using CavController.Protocol;
using Microsoft.Extensions.Logging;
using Mvccpb;

namespace CavController.Daemon.Cluster;

/// <summary>
/// Takes this box's share of the intersections in etcd, and gives up those that it cannot or need not serve.
/// Intersections go by their escaped ids here, which fit one level of a key. Durations are milliseconds.
/// </summary>
internal sealed class Ownership(
    Etcd etcd,
    IReadOnlyList<IntersectionService> services,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>An intersection that is free for so long is taken by anyone, whoever's share it is.</summary>
    private const int UnclaimedAfter = 600;

    /// <summary>
    /// An owner that cannot serve for so long leaves the intersection to another, and stays away as long.
    /// </summary>
    private const int UnableAfter = 5000;

    /// <summary>For so long after that, it is handed no intersection that is being served elsewhere.</summary>
    private const int WaryFor = 600_000;

    private const int MaxKeys = 100_000;
    private const int TakenAtOnce = 32;

    private readonly Dictionary<string, IntersectionService> byName = services.ToDictionary(service =>
        Uri.EscapeDataString(service.Id)
    );
    private readonly Dictionary<string, RunningIntersection> running = [];
    private readonly Dictionary<string, long> freeSince = [];
    private readonly Dictionary<string, long> awayUntil = [];

    /// <summary>An intersection is not taken again while its last loop still hangs.</summary>
    private readonly Dictionary<string, Task> lastServing = [];

    private long waryUntil = long.MinValue;

    /// <summary>Tells the other boxes which intersections this one can serve.</summary>
    public Task IntroduceAsync(Lease lease) => IntroduceAsync(lease, isWary: time.Monotonic() < waryUntil);

    /// <returns>The ids of the intersections that other boxes own.</returns>
    public async Task<List<string>> UpdateAsync(Lease lease)
    {
        var seen = await etcd.RunAsync([], [etcd.List("members/", MaxKeys), etcd.List("owners/", MaxKeys)]);
        var now = time.Monotonic();
        var members = Etcd.Found(seen, operation: 0)
            .ToDictionary(key => key.Name, key => Member.Read(key.Entry.Value.Span));
        var ownerKeys = Etcd.Found(seen, operation: 1).ToDictionary(key => key.Name, key => key.Entry);
        var owners = ownerKeys.ToDictionary(key => key.Key, key => key.Value.Value.ToStringUtf8());
        var sharing = new WorkSharing(members, owners);

        await StopServingSomeAsync(lease.MemberName, sharing, owners, now);
        var hasTrouble = running.Values.Any(one => one.LastHealthyAt != now);
        var isWary = now < waryUntil || hasTrouble;
        if (isWary != members.GetValueOrDefault(lease.MemberName)?.IsWary)
            await IntroduceAsync(lease, isWary);
        await DeleteKeysNotServedAsync(lease, ownerKeys);
        await TakeAsync(lease, Wanted(sharing.FreeFor(lease.MemberName), owners, now), now);

        var othersOwn = byName.Keys.Where(name => owners.TryGetValue(name, out var owner) && owner != lease.MemberName);
        return [.. othersOwn.Select(name => byName[name].Id)];
    }

    public async Task StopServingAllAsync()
    {
        await Task.WhenAll(running.Values.Select(one => one.StopAsync()));
        running.Clear();
    }

    private async Task IntroduceAsync(Lease lease, bool isWary)
    {
        var member = new Member([.. byName.Keys], isWary);
        await etcd.RunAsync([], [etcd.Put($"members/{lease.MemberName}", member.ToJson(), lease.Id)]);
    }

    private Task StopServingSomeAsync(string member, WorkSharing sharing, Dictionary<string, string> owners, long now)
    {
        var surplus = sharing.Surplus(member);
        var stopping = new List<Task>();
        foreach (var (name, one) in running.ToList())
        {
            // Another box could do no better with an etcd that is at fault.
            if (byName[name].Monitor is { Trouble: null } or { FaultOfEtcd: not null })
                one.LastHealthyAt = now;
            var hasLongHadTrouble = now - one.LastHealthyAt > UnableAfter;
            var isUnable = one.Serving.IsCompleted || (hasLongHadTrouble && sharing.HasOtherTaker(member, name));
            var isStillOurs = owners.GetValueOrDefault(name) == member && !one.Owned.HasResigned;
            if (isStillOurs && !isUnable && name != surplus)
                continue;

            logger.Tell(
                byName[name].Id,
                isUnable ? "This box cannot serve it now, and leaves it to another." : "Leaving it to another box."
            );
            stopping.Add(one.StopAsync());
            running.Remove(name);
            awayUntil[name] = isUnable ? now + UnableAfter : now;
            if (isUnable)
                waryUntil = now + WaryFor;
        }

        return Task.WhenAll(stopping);
    }

    /// <summary>That includes a key whose making we never heard of.</summary>
    private async Task DeleteKeysNotServedAsync(Lease lease, Dictionary<string, KeyValue> ownerKeys)
    {
        foreach (var (name, entry) in ownerKeys)
        {
            var key = OwnedIntersection.OwnerKey(name);
            if (entry.Lease == lease.Id && !running.ContainsKey(name))
                await etcd.RunAsync([etcd.WasCreatedAt(key, entry.CreateRevision)], [etcd.Delete(key)]);
        }
    }

    private List<string> Wanted(HashSet<string> ownShare, Dictionary<string, string> owners, long now)
    {
        var wanted = new List<string>();
        foreach (var name in byName.Keys.Where(name => !running.ContainsKey(name)))
        {
            if (owners.TryGetValue(name, out var owner))
            {
                freeSince.Remove(name);
                byName[name]
                    .Monitor.NoteIdle($"This box stands by. The owner is {Ids.Quote(owner)}.", isTrouble: false);
                continue;
            }

            freeSince.TryAdd(name, now);
            var isDue = ownShare.Contains(name) || now - freeSince[name] >= UnclaimedAfter;
            var lastLoopHangs = lastServing.GetValueOrDefault(name) is { IsCompleted: false };
            var mayTake = now >= awayUntil.GetValueOrDefault(name) && !lastLoopHangs;
            if (isDue && mayTake)
                wanted.Add(name);
        }

        return wanted;
    }

    private async Task TakeAsync(Lease lease, List<string> wanted, long now)
    {
        foreach (var names in wanted.Chunk(TakenAtOnce))
        {
            var taken = await Task.WhenAll(
                names.Select(name => OwnedIntersection.TryTakeAsync(etcd, lease, name, time))
            );
            foreach (var (name, owned) in names.Zip(taken))
            {
                freeSince.Remove(name);
                if (owned is null)
                    continue;
                running[name] = new(byName[name], owned, now);
                lastServing[name] = running[name].Serving;
            }
        }
    }
}

using CavController.Daemon.Serving;

namespace CavController.Daemon.Cluster;

/// <summary>An intersection that this box owns in etcd, and is serving.</summary>
internal sealed class RunningIntersection
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly TaskCompletionSource askedToStop = new();

    public RunningIntersection(IntersectionService service, OwnedIntersection owned, long now)
    {
        Owned = owned;
        LastHealthyAt = now;
        Serving = Task.Run(() => ServeAsync(service));
    }

    public OwnedIntersection Owned { get; }

    public Task Serving { get; }

    public long LastHealthyAt { get; set; }

    /// <summary>A loop that hangs is not waited for. If it ever wakes, it can neither store nor send.</summary>
    public async Task StopAsync()
    {
        askedToStop.TrySetResult();
        await Serving.WaitAsync(Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Owned.Resign();
    }

    private async Task ServeAsync(IntersectionService service)
    {
        using var stop = new CancellationTokenSource();
        var serving = service.TryServeAsync(Owned, stop.Token);
        await Task.WhenAny(serving, askedToStop.Task);
        await stop.CancelAsync();
        await serving;
    }
}

using CavController.Daemon.Serving;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Cluster;

/// <summary>
/// This box's place among the controllers that share intersections through etcd. All its keys hang on one lease. When
/// that is in doubt, it stops serving them all, and joins anew.
/// </summary>
internal sealed class Membership(
    EtcdAddress address,
    IReadOnlyList<IntersectionService> services,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>Milliseconds between two questions for etcd's alarms. Each is an entry in its log.</summary>
    private const int AlarmPeriod = 2000;

    /// <summary>Milliseconds of failed looks, beyond what an election takes.</summary>
    private const int FailsAfter = 4000;

    /// <summary>Between looks at etcd.</summary>
    private static readonly TimeSpan LookPeriod = TimeSpan.FromMilliseconds(200);

    private long alarmAskedAt = long.MinValue / 2;
    private long lookedAt = time.Monotonic();
    private string? alarm;
    private string? fault;

    /// <param name="servedElsewhere">Told of each intersection that another box owns, at every look.</param>
    public async Task RunAsync(Action<string> servedElsewhere, CancellationToken cancel)
    {
        using var etcd = new Etcd(address);
        var ownership = new Ownership(etcd, services, time, logger);
        string? lastCause = null;
        while (!cancel.IsCancellationRequested)
        {
            var cause = await JoinAsync(etcd, ownership, servedElsewhere, cancel);
            if (cause != lastCause && !cancel.IsCancellationRequested)
            {
                logger.Warn(
                    "etcd",
                    $"{cause} Without a lease this box serves no intersection. Trying again until it has one."
                );
            }
            lastCause = cause;
            foreach (var service in services)
                service.Monitor.NoteIdle($"There is no lease. {cause}", isTrouble: true);
            await Task.Delay(LookPeriod, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <returns>Why it is no longer a member, or could not become one.</returns>
    private async Task<string> JoinAsync(
        Etcd etcd,
        Ownership ownership,
        Action<string> servedElsewhere,
        CancellationToken cancel
    )
    {
        try
        {
            var lease = await Lease.TakeAsync(etcd, time);
            return await StayAsync(etcd, lease, ownership, servedElsewhere, cancel);
        }
        catch (EtcdException error)
        {
            return error.Message;
        }
    }

    /// <summary>A failure is only named. The lease alone decides when to stop.</summary>
    private async Task LookAsync(Etcd etcd, Lease lease, Ownership ownership, Action<string> servedElsewhere)
    {
        var now = time.Monotonic();
        try
        {
            if (now - alarmAskedAt >= AlarmPeriod)
            {
                alarm = await etcd.AlarmAsync();
                alarmAskedAt = now;
            }

            // With an alarm, a key that is given up could not be taken by anyone.
            foreach (var id in alarm is null ? await ownership.UpdateAsync(lease) : [])
                servedElsewhere(id);
            lookedAt = now;
            NoteFault(alarm);
        }
        catch (EtcdException error)
        {
            if (now - lookedAt > FailsAfter)
                NoteFault(error.Message);
        }
    }

    private void NoteFault(string? present)
    {
        if (present is not null && fault is null)
            logger.Warn("etcd", present);
        fault = present;
        foreach (var service in services)
            service.Monitor.FaultOfEtcd = present;
    }

    private async Task<string> StayAsync(
        Etcd etcd,
        Lease lease,
        Ownership ownership,
        Action<string> servedElsewhere,
        CancellationToken cancel
    )
    {
        using var stopRenewing = new CancellationTokenSource();
        var renewing = lease.KeepAsync(stopRenewing.Token);
        try
        {
            await ownership.IntroduceAsync(lease);
            logger.Tell("etcd", $"Joined at {address} as {lease.MemberName}.");
            while (!renewing.IsCompleted && !cancel.IsCancellationRequested)
            {
                await LookAsync(etcd, lease, ownership, servedElsewhere);

                await Task.WhenAny(renewing, Task.Delay(LookPeriod, cancel));
            }

            return renewing.IsCompleted ? await renewing : "";
        }
        finally
        {
            await ownership.StopServingAllAsync();
            await stopRenewing.CancelAsync();

            // So that a successor need not wait for it to run out.
            await etcd.RevokeAsync(lease.Id).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}

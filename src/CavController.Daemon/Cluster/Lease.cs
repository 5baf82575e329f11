using CavController.Core;

namespace CavController.Daemon.Cluster;

/// <summary>
/// An etcd lease, and how long it is sure to last. That is counted from before each renewal was sent, so it is never
/// too long.
/// </summary>
internal sealed class Lease
{
    /// <summary>The longest that still lets a standby answer within 5 s.</summary>
    public const int Seconds = 3;

    /// <summary>Milliseconds between renewals.</summary>
    private const int RenewalPeriod = 400;

    private const int RetryPeriod = 100;

    /// <summary>Milliseconds before its end at which the lease is no longer relied on.</summary>
    private const int Margin = 400;

    /// <summary>Milliseconds for which a lease that is no longer sure is tried again.</summary>
    private const int ElectionTime = 4000;

    private readonly Etcd etcd;
    private readonly TimeProvider time;
    private long sureUntil;

    private Lease(Etcd etcd, TimeProvider time, long id, long sureUntil)
    {
        this.etcd = etcd;
        this.time = time;
        Id = id;
        this.sureUntil = sureUntil;
    }

    public long Id { get; }

    /// <summary>What this box is called in etcd for as long as the lease lasts.</summary>
    public string MemberName =>
        field ??= $"{Uri.EscapeDataString(Environment.MachineName)}-{Environment.ProcessId}-{Id:x}";

    public bool IsSure => time.Monotonic() < Volatile.Read(ref sureUntil);

    /// <exception cref="EtcdException">There is none to be had.</exception>
    public static async Task<Lease> TakeAsync(Etcd etcd, TimeProvider time)
    {
        var askedAt = time.Monotonic();
        var granted = await etcd.GrantAsync(Seconds);
        return new(etcd, time, granted.ID, SureUntil(askedAt, granted.TTL));
    }

    /// <summary>
    /// Renews it until it is lost. While etcd elects a leader it may be unsure for a moment, and nothing is granted. A
    /// renewal that then succeeds shows that it never ended, so that no other box can have taken over.
    /// </summary>
    /// <returns>Why.</returns>
    public async Task<string> KeepAsync(CancellationToken cancel)
    {
        var cause = "This process did not run for a while.";
        do
        {
            var pause = RenewalPeriod;
            try
            {
                var askedAt = time.Monotonic();
                var seconds = await etcd.RenewAsync(Id);
                Volatile.Write(ref sureUntil, SureUntil(askedAt, seconds));
                if (seconds <= 0)
                    return "etcd has ended the lease.";
            }
            catch (EtcdException error)
            {
                pause = RetryPeriod;
                cause = error.Message;
            }

            await Task.Delay(pause, cancel);
        } while (time.Monotonic() < Volatile.Read(ref sureUntil) + ElectionTime);

        return cause;
    }

    private static long SureUntil(long askedAt, long seconds) => askedAt + Milliseconds.FromSeconds(seconds) - Margin;
}

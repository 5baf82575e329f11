using CavController.Daemon;

namespace CavController.Cluster;

/// <summary>An etcd lease, and how long it is sure to last. That is counted from before each renewal was sent, so it is never too long.</summary>
internal sealed class Lease
{
    /// <summary>The shortest that outlasts an election in etcd, and still lets a standby answer within 5 s.</summary>
    public const int Seconds = 3;

    /// <summary>Milliseconds between renewals, and before the end at which the lease is no longer relied on.</summary>
    private const int Renewal = 400, Margin = 400;

    private readonly Etcd etcd;
    private readonly TimeProvider time;
    private long sureUntil;

    private Lease(Etcd etcd, TimeProvider time, long id, long sureUntil) => (this.etcd, this.time, Id, this.sureUntil) = (etcd, time, id, sureUntil);

    public long Id { get; }

    public bool IsSure => time.Monotonic() < Volatile.Read(ref sureUntil);

    /// <exception cref="EtcdException">There is none to be had.</exception>
    public static async Task<Lease> TakeAsync(Etcd etcd, TimeProvider time)
    {
        var askedAt = time.Monotonic();
        var granted = await etcd.GrantAsync(Seconds);
        return new(etcd, time, granted.ID, askedAt + (granted.TTL * 1000) - Margin);
    }

    /// <summary>Renews it until it is no longer sure. It never becomes sure again.</summary>
    /// <returns>Why.</returns>
    public async Task<string> KeepAsync(CancellationToken cancel)
    {
        var cause = "This process did not run for a while.";
        for (var pause = Renewal; IsSure; await Task.Delay(pause, cancel))
        {
            try
            {
                var askedAt = time.Monotonic();
                var seconds = await etcd.RenewAsync(Id);
                if (IsSure)
                    Volatile.Write(ref sureUntil, askedAt + (seconds * 1000) - Margin);
                (pause, cause) = (Renewal, seconds > 0 ? cause : "etcd has ended the lease.");
            }
            catch (EtcdException error)
            {
                (pause, cause) = (Renewal / 4, error.Message);
            }
        }

        return cause;
    }
}

using CavController.Tests.Support;

namespace CavController.Tests.Cluster;

/// <summary>A real etcd on loopback.</summary>
/// <param name="more">Flags of its own. With any, it speaks TLS.</param>
internal sealed class EtcdServer(Site site, params string[] more)
{
    private readonly string peer = $"http://127.0.0.1:{Ports.Next()}";

    public string Url { get; } = $"{(more.Length > 0 ? "https" : "http")}://127.0.0.1:{Ports.Next()}";

    /// <summary>Bytes; 0 for its default.</summary>
    public int Quota { get; init; }

    public Child Process { get; private set; } = null!;

    public async Task<EtcdServer> StartAsync()
    {
        Process = site.Keep(
            new Child(
                "etcd",
                [
                    "--data-dir",
                    site.Folder["etcd"],
                    "--listen-client-urls",
                    Url,
                    "--advertise-client-urls",
                    Url,
                    "--listen-peer-urls",
                    peer,
                    "--initial-advertise-peer-urls",
                    peer,
                    "--initial-cluster",
                    $"default={peer}",
                    $"--quota-backend-bytes={Quota}",
                    .. more,
                ]
            )
        );
        await Process.LoggedAsync("ready to serve client requests");
        return this;
    }
}

using System.Net;
using System.Security.Cryptography.X509Certificates;
using CavController.Adapters;

namespace CavController.Daemon.Embedded;

/// <summary>Where the embedded broker listens, and whom it lets in. Port 0 takes any free one.</summary>
internal sealed record EmbeddedOptions(IPEndPoint EndPoint)
{
    public const int DefaultPort = 1883;

    /// <summary>The broker's own. With it, the port speaks TLS only.</summary>
    public X509Certificate2? Certificate { get; init; }

    /// <summary>Those between its certificate and the root.</summary>
    public X509Certificate2Collection? Intermediates { get; init; }

    /// <summary>A client certificate from one of these makes its common name the client's identity.</summary>
    public X509Certificate2Collection? ClientAuthorities { get; init; }

    public RevocationList? Revoked { get; init; }

    /// <summary>Anyone may read these, and only the controller writes them.</summary>
    public HashSet<string> SpatTopics { get; init; } = [];

    public PasswordFile? Passwords { get; init; }

    /// <summary>The identities that may give orders.</summary>
    public IReadOnlyList<string> Operators { get; init; } = [];

    /// <summary>The topics below these have rules of their own.</summary>
    public IReadOnlyList<RelayPrefixes>? Relay { get; init; }

    /// <summary>For the demo: another port is better than no start.</summary>
    public bool TakesAnyPortIfBusy { get; init; }

    public bool Authenticates => ClientAuthorities is not null || Passwords is not null;
}

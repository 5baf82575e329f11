using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace CavController.Mqtt;

/// <summary>How every connection of ours uses certificates.</summary>
public static class Tls
{
    /// <param name="authorities">Null for the system's.</param>
    public static SslClientAuthenticationOptions ForClient(
        X509Certificate2Collection? authorities,
        X509Certificate2? own,
        X509Certificate2Collection? intermediates
    ) =>
        new()
        {
            CertificateChainPolicy = Trusting(authorities),
            ClientCertificateContext = own is null ? null : ChainOf(own, intermediates),
        };

    /// <summary>A certificate with those between it and its root, which the other side needs too.</summary>
    public static SslStreamCertificateContext ChainOf(
        X509Certificate2 own,
        X509Certificate2Collection? intermediates
    ) => SslStreamCertificateContext.Create(own, intermediates, offline: true);

    /// <summary>Nothing is asked online. A private authority has no such service, and a site may have no way out.</summary>
    /// <param name="authorities">Null for the system's.</param>
    public static X509ChainPolicy Trusting(X509Certificate2Collection? authorities)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = authorities is null ? X509ChainTrustMode.System : X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(authorities ?? []);
        return policy;
    }
}

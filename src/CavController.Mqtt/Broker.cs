using System.Security.Cryptography.X509Certificates;
using MQTTnet;

namespace CavController.Mqtt;

/// <summary>
/// Where a broker is, and how to prove who we are. A class and not a record, so that printing it shows no password.
/// </summary>
public sealed class Broker
{
    private const int PlainPort = 1883;
    private const int TlsPort = 8883;

    /// <param name="url"><c>mqtt://host[:1883]</c>, or <c>mqtts://host[:8883]</c> for TLS.</param>
    /// <exception cref="FormatException">The URL is no such thing.</exception>
    public Broker(string url)
    {
        if (url.Contains('@', StringComparison.Ordinal))
        {
            throw new FormatException(
                "A broker URL must hold no user name or password, since it is logged. "
                    + "Give them in settings of their own."
            );
        }
        if (!Uri.TryCreate(url, UriKind.Absolute, out var uri) || !IsBrokerAddress(uri))
            throw new FormatException("A broker URL looks like mqtt://host:1883, or mqtts://host:8883 for TLS.");
        Host = uri.IdnHost;
        UsesTls = uri.Scheme == "mqtts";
        var usualPort = UsesTls ? TlsPort : PlainPort;
        Port = uri.Port > 0 ? uri.Port : usualPort;
    }

    public string Host { get; }

    public int Port { get; }

    public bool UsesTls { get; }

    public string? Username { get; init; }

    public string? Password { get; init; }

    /// <summary>The private authorities to trust, in place of the system's.</summary>
    public X509Certificate2Collection? Authorities { get; init; }

    /// <summary>Our own certificate, with its private key.</summary>
    public X509Certificate2? Certificate { get; init; }

    /// <summary>The name that the broker will know us by, if we have one.</summary>
    public string? Identity => Certificate?.GetNameInfo(X509NameType.SimpleName, forIssuer: false) ?? Username;

    public override string ToString() =>
        new UriBuilder(UsesTls ? "mqtts" : "mqtt", Host, Port).Uri.ToString().TrimEnd('/');

    internal MqttClientOptionsBuilder Options()
    {
        var options = new MqttClientOptionsBuilder().WithTcpServer(Host, Port).WithStreamProvider(new PlainSocket());
        if (Username is not null)
            options.WithCredentials(Username, Password);
        if (!UsesTls)
            return options;
        return options.WithTlsOptions(tls =>
        {
            tls.UseTls().WithTargetHost(Host);

            // A private authority has no revocation service to ask.
            if (Authorities is not null)
                tls.WithTrustChain(Authorities).WithRevocationMode(X509RevocationMode.NoCheck);
            if (Certificate is not null)
                tls.WithClientCertificates([Certificate]);
        });
    }

    private static bool IsBrokerAddress(Uri url) =>
        url is { Scheme: "mqtt" or "mqtts", Host.Length: > 0, Port: not 0, PathAndQuery: "" or "/" };
}

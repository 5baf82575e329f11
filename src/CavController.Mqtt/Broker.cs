using System.Security.Cryptography.X509Certificates;

namespace CavController.Mqtt;

/// <summary>
/// Where a broker is, and how to prove who we are. A class and not a record, so that printing it shows no password.
/// </summary>
public sealed class Broker
{
    private static readonly Dictionary<string, int> UsualPorts = new()
    {
        ["mqtt"] = 1883,
        ["mqtts"] = 8883,
        ["ws"] = 80,
        ["wss"] = 443,
    };

    private readonly string scheme;

    /// <param name="url">
    /// <c>mqtt://host[:1883]</c>, or <c>mqtts://host[:8883]</c> for TLS. For WebSockets, <c>ws://</c> or <c>wss://</c>,
    /// with a path if the broker wants one.
    /// </param>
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
        {
            throw new FormatException(
                "A broker URL looks like mqtt://host:1883, or mqtts://host:8883 for TLS. For WebSockets, write ws:// or wss://."
            );
        }

        Host = uri.IdnHost;
        scheme = uri.Scheme;
        Port = uri.Port > 0 ? uri.Port : UsualPorts[scheme];
        WebSocketPath = scheme is "ws" or "wss" ? uri.AbsolutePath : null;
    }

    public string Host { get; }

    public int Port { get; }

    public bool UsesTls => scheme is "mqtts" or "wss";

    /// <summary>Null without WebSockets.</summary>
    public string? WebSocketPath { get; }

    public string? Username { get; init; }

    public string? Password { get; init; }

    /// <summary>The private authorities to trust, in place of the system's.</summary>
    public X509Certificate2Collection? Authorities { get; init; }

    /// <summary>Our own certificate, with its private key.</summary>
    public X509Certificate2? Certificate { get; init; }

    /// <summary>Those between our certificate and its root.</summary>
    public X509Certificate2Collection? Intermediates { get; init; }

    /// <summary>The name that the broker will know us by, if we have one.</summary>
    public string? Identity => Certificate?.GetNameInfo(X509NameType.SimpleName, forIssuer: false) ?? Username;

    /// <summary>Whether both lead to one place, with the same proof and the same trust.</summary>
    public bool IsSameAs(Broker other) =>
        ($"{this}", Username, Password, Certificate?.Thumbprint)
            == ($"{other}", other.Username, other.Password, other.Certificate?.Thumbprint)
        && (Authorities ?? []).SequenceEqual(other.Authorities ?? []);

    public override string ToString() => new UriBuilder(scheme, Host, Port, WebSocketPath).Uri.ToString().TrimEnd('/');

    private static bool IsBrokerAddress(Uri url) =>
        url is { Host.Length: > 0, Port: not 0, Query: "" }
        && url is { Scheme: "mqtt" or "mqtts", AbsolutePath: "" or "/" } or { Scheme: "ws" or "wss" };
}

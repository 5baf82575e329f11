using System.Security.Cryptography.X509Certificates;
using CavController.Mqtt;
using CavController.Protocol;
using dotnet_etcd;
using Grpc.Core;
using Grpc.Net.Client;

namespace CavController.Daemon.Cluster;

/// <summary>Where etcd is, and how to prove who we are.</summary>
/// <param name="Prefix">Of all our keys. Controllers share intersections only with those of the same prefix.</param>
internal sealed record EtcdAddress(
    IReadOnlyList<Uri> Urls,
    string Prefix,
    X509Certificate2Collection? Authorities,
    X509Certificate2? Certificate
)
{
    public const string DefaultPrefix = "/cav/v1/";
    private const int LargestAnswer = 64 << 20;

    /// <summary>Those between our certificate and its root.</summary>
    public X509Certificate2Collection? Intermediates { get; init; }

    /// <exception cref="FormatException">It is no such URL.</exception>
    public static Uri[] ParseUrls(string text) => [.. text.Split(',', StringSplitOptions.TrimEntries).Select(ParseUrl)];

    /// <summary>A channel of our own making: the client's default retries for longer than a lease lasts.</summary>
    public (EtcdClient Client, GrpcChannel Channel) Connect(Uri url)
    {
        var handler = new SocketsHttpHandler
        {
            SslOptions = Tls.ForClient(Authorities, Certificate, Intermediates),
            UseProxy = false,
            EnableMultipleHttp2Connections = true,
        };
        var channel = GrpcChannel.ForAddress(
            url,
            new()
            {
                HttpHandler = handler,
                DisposeHttpClient = true,
                MaxReceiveMessageSize = LargestAnswer,
            }
        );
        return (new((CallInvoker)channel.CreateCallInvoker()), channel);
    }

    public override string ToString() => string.Join(',', Urls.Select(url => url.ToString().TrimEnd('/')));

    private static Uri ParseUrl(string text)
    {
        if (text.Contains('@', StringComparison.Ordinal))
            throw new FormatException("an etcd URL must hold no user name or password. Use a client certificate.");
        if (
            Uri.TryCreate(text, UriKind.Absolute, out var url)
            && url is { Scheme: "http" or "https", PathAndQuery: "/" }
        )
        {
            return url;
        }
        throw new FormatException(
            $"{Ids.Quote(text)} is not like http://host:2379, or https:// for TLS. Separate several with commas."
        );
    }
}

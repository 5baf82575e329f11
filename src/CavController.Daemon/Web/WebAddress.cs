using System.Net;

namespace CavController.Daemon.Web;

/// <summary>Where the page is served. Port 0 takes any free one.</summary>
/// <param name="IsDefault">Nobody asked for it, so its being taken is only a warning.</param>
internal sealed record WebAddress(IPEndPoint EndPoint, bool IsDefault = false, bool TakesAnyPortIfBusy = false)
{
    private const int DefaultPort = 8080;

    public static WebAddress? Default { get; } = new(new(IPAddress.Loopback, DefaultPort), IsDefault: true);

    /// <returns>Null for "off".</returns>
    public static WebAddress? Parse(string text)
    {
        if (text == "off")
            return null;
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http", PathAndQuery: "/" })
        {
            var host = url.Host == "localhost" ? "127.0.0.1" : url.IdnHost;
            if (IPAddress.TryParse(host, out var address))
                return new(new IPEndPoint(address, url.Port));
        }

        throw new FormatException(
            "write http://127.0.0.1:8080, with any IP address and port, or off. For TLS, put a proxy in front."
        );
    }
}

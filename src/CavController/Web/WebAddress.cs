using System.Net;

namespace CavController.Web;

/// <summary>Where the page is served. Port 0 takes any free one.</summary>
/// <param name="IsDefault">Nobody asked for it, so its being taken is only a warning.</param>
internal sealed record WebAddress(IPEndPoint EndPoint, bool IsDefault = false, bool TakesAnyPortIfBusy = false)
{
    public static WebAddress? Default { get; } = new(new(IPAddress.Loopback, 8080), IsDefault: true);

    /// <returns>Null for "off".</returns>
    public static WebAddress? Parse(string text) =>
        text == "off" ? null
        : Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http", PathAndQuery: "/" }
            && IPAddress.TryParse(url.Host == "localhost" ? "127.0.0.1" : url.IdnHost, out var address) ? new(new IPEndPoint(address, url.Port))
        : throw new FormatException("write http://127.0.0.1:8080, with any IP address and port, or off. For TLS, put a proxy in front.");
}

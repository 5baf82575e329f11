using System.Text.RegularExpressions;

namespace CavController.Tests.Support;

/// <summary>A daemon's /healthz.</summary>
internal static class Health
{
    public static string[] AnyPort { get; } = ["--http", "http://127.0.0.1:0"];

    public static async Task<string> UrlAsync(Child controller)
    {
        await controller.LoggedAsync("It is at http");
        return Regex.Match(controller.Error, @"It is at (http://\S+)").Groups[1].Value;
    }

    public static async Task SaysAsync(Child controller, string pattern)
    {
        var url = new Uri(await UrlAsync(controller) + "healthz");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var said = "";
        await Eventually.TrueAsync(
            () => Regex.IsMatch(said, pattern),
            () => $"{pattern}, not {said}\n{controller.Error}",
            async () => said = await (await http.GetAsync(url)).Content.ReadAsStringAsync()
        );
    }
}

using Microsoft.Playwright;

namespace CavController.Tests.Support;

/// <summary>One tab of the real browser. With CAV_PICTURES set to a folder, the tests leave their pictures there.</summary>
internal sealed class Chromium(IPlaywright playwright, IBrowser browser, IPage page) : IAsyncDisposable
{
    public const int PhoneWidth = 375;

    public IPage Page => page;

    public List<string> Errors { get; } = [];

    public List<string> Requests { get; } = [];

    public static async Task<Chromium> OpenAsync(string url, int width = 1280)
    {
        var program = Environment
            .GetEnvironmentVariable("PATH")!
            .Split(':')
            .Select(folder => Path.Combine(folder, "chromium"))
            .First(File.Exists);
        var playwright = await Playwright.CreateAsync();
        var browser = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = program });
        var page = await browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = width, Height = 800 },
            }
        );
        page.SetDefaultTimeout((float)Eventually.Patience.TotalMilliseconds);
        var chromium = new Chromium(playwright, browser, page);
        page.PageError += (_, error) => chromium.Errors.Add(error);
        page.Request += (_, request) => chromium.Requests.Add(request.Url);
        await page.GotoAsync(url);
        return chromium;
    }

    /// <returns>The text of the first element that matches, once one is seen.</returns>
    public async Task<string> SeesAsync(string selector)
    {
        await page.Locator(selector).First.WaitForAsync();
        return await page.Locator(selector).First.InnerTextAsync();
    }

    public Task<int> CountAsync(string selector) => page.Locator(selector).CountAsync();

    public async Task PictureAsync(string name)
    {
        if (Environment.GetEnvironmentVariable("CAV_PICTURES") is { } folder)
            await page.ScreenshotAsync(new() { Path = Path.Combine(folder, $"{name}.png"), FullPage = true });
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        playwright.Dispose();
    }
}

namespace CavController.Tests.Support;

/// <summary>
/// Waits for real processes. The patience is no target for speed; it only ends a test that would hang.
/// </summary>
internal static class Eventually
{
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(60);

    /// <param name="meanwhile">Done at the start, and again every half second.</param>
    public static async Task TrueAsync(Func<bool> condition, Func<string> awaited, Func<Task>? meanwhile = null)
    {
        for (var (round, end) = (0, DateTime.UtcNow + Patience); !condition(); round++)
        {
            Assert.True(DateTime.UtcNow < end, $"Waited in vain for {awaited()}");
            if (meanwhile is not null && round % 25 == 0)
                await meanwhile();
            await Task.Delay(20);
        }
    }
}

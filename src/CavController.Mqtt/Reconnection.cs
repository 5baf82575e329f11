namespace CavController.Mqtt;

/// <summary>The one loop that keeps a connection up.</summary>
public static class Reconnection
{
    private static readonly TimeSpan AfterLoss = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan AfterFailure = TimeSpan.FromMilliseconds(400);

    /// <summary>
    /// Runs <paramref name="serve"/>, which opens a session and returns when it has closed, again and again until
    /// cancelled.
    /// </summary>
    public static async Task RunAsync(Func<Task> serve, Action<BrokerException> failed, CancellationToken cancel)
    {
        try
        {
            while (true)
            {
                var pause = AfterLoss;
                try
                {
                    await serve();
                }
                catch (BrokerException error)
                {
                    failed(error);
                    pause = AfterFailure;
                }

                await Task.Delay(pause, cancel);
            }
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            // This is how it ends.
        }
    }
}

using System.Security.Cryptography;
using System.Text;
using CavController.Mqtt;

namespace CavController.Daemon.Relaying;

/// <summary>
/// Has the broker tell the fleet managers that their robots are out of reach, once the relay is down. A connection has
/// one last will, on one topic, so each robot needs a connection of its own. They last as long as the relay's.
/// </summary>
/// <param name="repeat">Sends the last message on a topic again.</param>
internal sealed class LastWills(Broker broker, Session main, Action<string> repeat, Action<string> warn)
    : IAsyncDisposable
{
    public const int MaxWills = 1000;

    /// <summary>Within this, a broker that allows an identity one connection has thrown the relay's off.</summary>
    private static readonly TimeSpan Takeover = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<string, Task> kept = [];
    private readonly CancellationTokenSource stop = new();
    private readonly TaskCompletionSource mayOpenMore = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool isEnded;

    /// <summary>The first connection seems to have ended the relay's own.</summary>
    public bool HasDisplacedRelay { get; private set; }

    public void Keep(Message will)
    {
        lock (kept)
        {
            if (isEnded || kept.ContainsKey(will.Topic))
                return;
            if (kept.Count >= MaxWills)
                warn($"While the relay is down, only {MaxWills} robots are shown as out of reach.");
            else
                kept[will.Topic] = KeepAsync(will, isFirst: kept.Count == 0);
        }
    }

    /// <summary>Publishes every will.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (kept)
            isEnded = true;
        await stop.CancelAsync();
        await Task.WhenAll(kept.Values);
        stop.Dispose();
    }

    private async Task KeepAsync(Message will, bool isFirst)
    {
        var name = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(will.Topic)))[..12];
        var options = new SessionOptions($"cav-will-{name}", []) { Will = will };
        await Reconnection.RunAsync(
            ServeAsync,
            error => warn($"A robot's last will is not set. {error.Message}"),
            stop.Token
        );

        async Task ServeAsync()
        {
            if (!isFirst)
                await mayOpenMore.Task.WaitAsync(stop.Token);

            // It is not given up half way, since the broker may throw the relay off before it answers.
            await using var session = await Session.OpenAsync(
                broker,
                options,
                received: _ => { },
                CancellationToken.None
            );
            if (!mayOpenMore.Task.IsCompleted)
                await TryBrokerAsync(session);

            // The will of an earlier connection may have come after what the robot last said.
            repeat(will.Topic);
            await ((Task)session.Closed).WaitAsync(stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!HasDisplacedRelay)
                _ = session.Post(will);
        }
    }

    private async Task TryBrokerAsync(Session first)
    {
        await Task.WhenAny(main.Closed, Task.Delay(Takeover));

        // A broker that has gone away ends both.
        HasDisplacedRelay =
            main.Closed.IsCompleted && await Task.WhenAny(first.Closed, Task.Delay(Takeover)) != first.Closed;
        if (!main.Closed.IsCompleted)
            mayOpenMore.TrySetResult();
    }
}

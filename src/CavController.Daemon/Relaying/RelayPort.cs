using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Mqtt;

namespace CavController.Daemon.Relaying;

/// <summary>
/// One intersection's way to the relay. It reads no topics: the relay puts its inputs into the window.
/// </summary>
internal sealed class RelayPort(string intersection, Action<ZoneAnswers> answer, Action close, TimeProvider time)
    : IAdapter,
        IDisposable
{
    private bool wasWatching;

    public IEnumerable<string> Filters => [];

    /// <summary>Those that the relay acts on.</summary>
    public static IReadOnlyList<Permit> PermitsIn(Output output) =>
        output.Permits.Count == 0 ? Array.Empty<Permit>() : output.Permits.FindAll(permit => permit.IsRelayed);

    public Sender? SenderOf(Message message) => null;

    public IReadOnlyList<Input> Read(Message message, long now) => [];

    public Input? ReadOverRate(Message message, long now) => null;

    public IEnumerable<Answer> Write(Output output, IReadOnlyList<Input> inputs, long now, bool isFresh)
    {
        var isWatching = output.WatchedRobots.Count + output.Permits.Count + output.Cleared.Count > 0;
        if (isFresh && (isWatching || wasWatching))
        {
            var age = Math.Abs(time.Now() - now);
            answer(new(intersection, time.Monotonic() - age, output.Permits, output.WatchedRobots, output.Cleared));
            wasWatching = isWatching;
        }

        return [];
    }

    public void Dispose() => close();
}

using System.Diagnostics;

namespace CavController.Commands;

/// <summary>
/// One line that shows how long work is going. It appears only on a terminal, and only once the work has taken a while.
/// </summary>
internal sealed class Progress : IDisposable
{
    private const string EraseLine = "\r\e[K";

    private static readonly TimeSpan FirstAfter = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    private readonly Terminal terminal;
    private readonly Timer? timer;
    private readonly Lock gate = new();
    private bool ended;

    public Progress(Terminal terminal, Func<string> describe)
    {
        this.terminal = terminal;
        var watch = Stopwatch.StartNew();
        if (terminal.IsInteractive)
            timer = new(_ => Show($"{describe()} ({watch.Elapsed.TotalSeconds:0} s)"), state: null, FirstAfter, Period);
    }

    public void Dispose()
    {
        timer?.Dispose();
        Show("", last: true);
    }

    private void Show(string text, bool last = false)
    {
        lock (gate)
        {
            if (timer is not null && !ended)
                terminal.Error.Write(EraseLine + text);
            ended |= last;
        }
    }
}

using System.Diagnostics;

namespace CavController.Commands;

/// <summary>
/// Shows how long work is going, once it has taken a while: as one line on a terminal, and as a line now and then in a
/// log.
/// </summary>
internal sealed class Progress : IDisposable
{
    private const string EraseLine = "\r\e[K";

    private static readonly TimeSpan FirstAfter = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    private static readonly TimeSpan PeriodInLog = TimeSpan.FromSeconds(30);

    private readonly Terminal terminal;
    private readonly Timer timer;
    private readonly Lock gate = new();
    private bool ended;

    public Progress(Terminal terminal, Func<string> describe)
    {
        this.terminal = terminal;
        var watch = Stopwatch.StartNew();
        var firstAfter = terminal.IsInteractive ? FirstAfter : PeriodInLog;
        var period = terminal.IsInteractive ? Period : PeriodInLog;
        timer = new(_ => Show($"{describe()} ({watch.Elapsed.TotalSeconds:0} s)"), state: null, firstAfter, period);
    }

    /// <summary>Writes a line that stays.</summary>
    public void Note(string text)
    {
        lock (gate)
            terminal.Error.WriteLine(terminal.IsInteractive ? EraseLine + text : text);
    }

    public void Dispose()
    {
        timer.Dispose();
        lock (gate)
        {
            if (terminal.IsInteractive && !ended)
                terminal.Error.Write(EraseLine);
            ended = true;
        }
    }

    private void Show(string text)
    {
        lock (gate)
        {
            if (!ended)
                terminal.Error.Write(terminal.IsInteractive ? EraseLine + text : text + terminal.Error.NewLine);
        }
    }
}

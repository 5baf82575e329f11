using System.Diagnostics;

namespace CavController.Commands.Drive;

/// <summary>
/// Tells a person of faults. A vehicle may leave standard error unread until its pipe is full, so nobody waits for a
/// notice to be written. Those that come meanwhile, too soon, or again, are dropped.
/// </summary>
internal sealed class Notices(TextWriter target, TimeSpan pause)
{
    private readonly Lock gate = new();
    private Task writing = Task.CompletedTask;
    private string? last;
    private long saidAt;

    public void Say(string notice)
    {
        lock (gate)
        {
            if (
                !writing.IsCompleted
                || notice == last
                || (last is not null && Stopwatch.GetElapsedTime(saidAt) < pause)
            )
            {
                return;
            }

            last = notice;
            saidAt = Stopwatch.GetTimestamp();
            writing = Task.Run(() => target.WriteLine(notice));
        }
    }
}

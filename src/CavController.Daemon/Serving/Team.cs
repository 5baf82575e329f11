using System.Diagnostics;
using CavController.Core.Scheduling;
using CavController.Daemon.Hosting;
using CavController.Daemon.Storage;
using CavController.Mqtt;

namespace CavController.Daemon.Serving;

/// <summary>
/// The intersections that share a thread. Once a tick it steps them all, and then lets them all store and send. So a
/// whole team costs one wake-up, and one wait for the disk.
/// </summary>
/// <param name="log">Null for a team of one, which writes straight to its store.</param>
internal sealed class Team(Ticks ticks, TeamLog? log, SystemdStatus systemd)
{
    /// <summary>So far into a turn, a search gives way to the rest of its team.</summary>
    private static readonly TimeSpan SearchTime = TimeSpan.FromMilliseconds(20);

    private readonly Lock gate = new();
    private Member[] members = [];
    private bool hasThread;
    private long turnBeganAt;

    /// <summary>Null for a team of one, whose messages are read as they come.</summary>
    public Poller? Poller { get; } = log is null ? null : new();

    public IStore StoreFor(Journal journal) => log is null ? journal : new LoggedJournal(journal, log);

    public IBudget StartBudget(long milliseconds) =>
        Cores.StartBudget(milliseconds, mustGiveWay: () => members.Length > 1 && IsLateInTurn);

    /// <summary>Turns a loop until it is cancelled or fails. The others go on either way.</summary>
    public Task RunAsync(ControlLoop loop, CancellationToken cancel)
    {
        var member = new Member(loop, cancel);
        lock (gate)
        {
            members = [.. members, member];
            if (!hasThread)
                new Thread(Work) { IsBackground = true, Name = "Team" }.Start();
            hasThread = true;
        }

        return member.Left.Task;
    }

    private bool IsLateInTurn => Stopwatch.GetElapsedTime(turnBeganAt) > SearchTime;

    private void Work()
    {
        using var watched = systemd.WatchLoop();
        do
        {
            ticks.AwaitNext(Poller);
            Turn(Volatile.Read(ref members));
            LetLeaversGo();
            watched.NoteTurn();
        } while (KeepsThread());
    }

    private void Turn(Member[] present)
    {
        var isFallingBehind = Poller is not null && ticks.IsFallingBehind;
        using (Cores.Take())
        {
            turnBeganAt = Stopwatch.GetTimestamp();
            Poller?.Poll();
            foreach (var member in present)
                member.Try(loop => loop.Step(isFallingBehind));
        }

        foreach (var member in present)
            member.Try(loop => loop.StoreAndSend());
        foreach (var member in present)
            member.Try(loop => loop.Store.Tidy());
    }

    private void LetLeaversGo()
    {
        var leavers = Array.FindAll(Volatile.Read(ref members), member => member.IsLeaving);
        if (leavers.Length == 0)
            return;

        foreach (var leaver in leavers)
            leaver.CloseStore();
        lock (gate)
        {
            members = [.. members.Except(leavers)];
            if (members.Length == 0)
                log?.Dispose();
        }

        foreach (var leaver in leavers)
            leaver.Leave();
    }

    /// <summary>A connection outlasts its loop, to say that it is offline.</summary>
    private bool KeepsThread()
    {
        lock (gate)
            return hasThread = members.Length > 0 || Poller is { IsEmpty: false };
    }

    private sealed class Member(ControlLoop loop, CancellationToken cancel)
    {
        private Exception? failure;

        public TaskCompletionSource Left { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public bool IsLeaving => failure is not null || cancel.IsCancellationRequested;

        /// <summary>After a failure, its state machine is not touched again.</summary>
        public void Try(Action<ControlLoop> work)
        {
            if (failure is null)
                Run(work);
        }

        public void CloseStore() => Run(loop => loop.Store.Close());

        public void Leave()
        {
            if (failure is null)
                Left.SetResult();
            else
                Left.SetException(failure);
        }

        private void Run(Action<ControlLoop> work)
        {
            try
            {
                work(loop);
            }
            catch (Exception error)
            {
                failure ??= error;
            }
        }
    }
}

using System.Diagnostics;
using System.Reactive.Linq;
using CavController.Core.Scheduling;
using CavController.Daemon.Hosting;
using CavController.Daemon.Storage;
using CavController.Mqtt;

namespace CavController.Daemon.Serving;

/// <summary>
/// The intersections that share a thread. As each window closes it steps them all, and then lets them all store and send. So a
/// whole team costs one wake-up, and one wait for the disk.
/// </summary>
/// <param name="log">Null for a team of one, which writes straight to its store.</param>
internal sealed class Team(InputWindows windows, TeamLog? log, SystemdStatus systemd)
{
    /// <summary>So far into a turn, a search gives way to the rest of its team.</summary>
    private static readonly TimeSpan SearchTime = TimeSpan.FromMilliseconds(20);

    private readonly Lock gate = new();
    private Member[] members = [];
    private bool isTurning;
    private long turnBeganAt;

    /// <summary>Null for a team of one, whose messages are read as they come.</summary>
    public Poller? Poller { get; } = log is null ? null : new();

    /// <summary>What is added to it counts from when its loop runs.</summary>
    public Inbox NewInbox() => windows.NewInbox();

    public IStore StoreFor(Journal journal) => new LocalStore(journal, log);

    public IBudget StartBudget(long milliseconds) =>
        Cores.StartBudget(milliseconds, mustGiveWay: () => members.Length > 1 && IsLateInTurn);

    /// <summary>Turns a loop until it is cancelled or fails. The others go on either way.</summary>
    public Task RunAsync(ControlLoop loop, CancellationToken cancel)
    {
        var member = new Member(loop, cancel);
        lock (gate)
        {
            members = [.. members, member];
            if (!isTurning)
                StartTurning();
            isTurning = true;
        }

        return member.Left.Task;
    }

    private bool IsLateInTurn => Stopwatch.GetElapsedTime(turnBeganAt) > SearchTime;

    private void StartTurning()
    {
        var watched = systemd.WatchLoop();
        windows
            .Open(Poller is null ? null : Poller.Poll)
            .Do(Turn)
            .Do(_ => watched.NoteTurn())
            .TakeWhile(_ => KeepsTurning())
            .Finally(watched.Dispose)
            .Subscribe();
    }

    private void Turn(Window window)
    {
        var present = Volatile.Read(ref members);
        var closedAt = Stopwatch.GetTimestamp();
        using (Cores.Take())
        {
            turnBeganAt = Stopwatch.GetTimestamp();
            foreach (var member in present)
                member.Try(loop => loop.Step(window));
        }

        foreach (var member in present)
            member.Try(loop => loop.StoreAndSend());
        foreach (var member in present)
            member.Try(loop => loop.Store.Tidy());

        // One a turn, so that they never add up to a delay.
        var hasMadeCheckpoint = false;
        foreach (var member in present)
            member.Try(loop => hasMadeCheckpoint = hasMadeCheckpoint || loop.TryMakeCheckpoint());

        // The long search of an intersection that is alone takes nothing from any other.
        var endedAfter = window.ClosedLateBy + Stopwatch.GetElapsedTime(closedAt);
        foreach (var member in Poller is null ? [] : present)
            member.Try(loop => loop.Overload.NoteTurn(endedAfter));
        LetLeaversGo();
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
    private bool KeepsTurning()
    {
        lock (gate)
            return isTurning = members.Length > 0 || Poller is { IsEmpty: false };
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

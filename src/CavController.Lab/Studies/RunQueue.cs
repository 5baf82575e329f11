using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using CavController.Core;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies;

/// <summary>One run that is yet to be made.</summary>
/// <param name="Run">Given what it must tell SUMO's time after each step.</param>
internal sealed record PlannedRun(string Name, int Seed, Func<Action<double>, RunResult> Run);

/// <summary>Makes runs side by side, seed after seed. The first that throws ends them all.</summary>
/// <param name="notice">Told of each seed that is done, if there are several.</param>
internal sealed class RunQueue(List<PlannedRun> runs, Action<string> notice, CancellationToken cancel)
{
    private readonly RunResult[] results = new RunResult[runs.Count];
    private readonly Dictionary<int, int> leftBySeed = runs.CountBy(run => run.Seed).ToDictionary();
    private readonly Lock gate = new();
    private ExceptionDispatchInfo? failure;
    private int done;
    private (string Name, double Time) latest = ("the first", 0);

    /// <summary>Any thread may ask.</summary>
    public string Progress =>
        FormattableString.Invariant(
            $"{done} of {Plural.Of(runs.Count, "run")} done; {latest.Name} is at {latest.Time:0} s"
        );

    /// <returns>In the order of the runs.</returns>
    public List<RunResult> RunAll(int atOnce)
    {
        var places = Enumerable.Range(0, runs.Count).OrderBy(place => runs[place].Seed);
        var oneByOne = Partitioner.Create(places, EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(oneByOne, new() { MaxDegreeOfParallelism = atOnce }, RunOne);
        failure?.Throw();
        return [.. results];
    }

    private void RunOne(int place, ParallelLoopState loop)
    {
        var run = runs[place];
        try
        {
            results[place] = run.Run(NoteTime);
            NoteDone(run.Seed);
        }
        catch (Exception error)
        {
            Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), comparand: null);
            loop.Stop();
        }

        void NoteTime(double time) =>
            latest =
                loop.IsStopped || cancel.IsCancellationRequested
                    ? throw new OperationCanceledException()
                    : (run.Name, time);
    }

    private void NoteDone(int seed)
    {
        lock (gate)
        {
            done++;
            if (--leftBySeed[seed] == 0 && leftBySeed.Count > 1)
                notice($"Seed {seed} is done: {done} of {runs.Count} runs.");
        }
    }
}

using CavController.Core;
using CavController.Daemon;
using CavController.Lab.Charts;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;

namespace CavController.Commands;

/// <summary>What simulate prints and saves when its runs are over.</summary>
internal static class SimulationReport
{
    private const int MaxListed = 100;

    /// <param name="directory">Null to save nothing.</param>
    /// <exception cref="FailureException">A controlled run was unsafe, or came to a standstill.</exception>
    public static void Write(List<RunResult> results, Terminal terminal, string? directory)
    {
        terminal.Print(ResultTable.ToText(results));
        foreach (var run in results.Where(run => run.Failure is not null || run.Loop is not null))
        {
            var share = run.Population.IsAllConnected ? "" : $", connected {run.Population.Connected}";
            terminal.Error.WriteLine($"{run.Control}, demand {run.Scale}{share}: {Describe(run)}");
            foreach (var line in MarginsOf(run.Loop).Concat(CollisionsOf(run)).Concat(DelaysOf(run)))
                terminal.Error.WriteLine($"  {line}");
        }

        if (directory is not null)
        {
            terminal.WriteResult(Path.Combine(directory, "results.csv"), file => ResultTable.WriteCsv(file, results));
            SimulationCharts.Save(results, directory);
        }

        if (results.Exists(WasUnsafe))
            throw new FailureException("There was a collision, or an entry without a grant.");
        if (results.Exists(run => run.Loop is { WasGivenUp: true }))
            throw new FailureException("Traffic came to a standstill, so the run was given up.");
    }

    private static IEnumerable<string> MarginsOf(LoopTally? loop)
    {
        if (loop is null)
            yield break;

        var givenBack = loop.GivenBack.Values.Sum();
        var reasons = string.Join(", ", loop.GivenBack.Select(count => $"{count.Value} {count.Key}"));
        var share = $"{givenBack / (double)Math.Max(1, loop.Grants):0.0%}";
        yield return $"Grants given back: {givenBack} of {loop.Grants}{(givenBack > 0 ? $", or {share}: {reasons}" : "")}.";
        if (loop.LeastPostEncroachment is { } seconds)
            yield return $"Least post-encroachment time: {seconds:0.00} s, between {loop.ClosestPair}.";
        yield return $"Hardest braking: {loop.HardestBraking:0.0} m/s2.";
    }

    private static IEnumerable<string> CollisionsOf(RunResult run) =>
        from collision in run.CollisionPlaces.Take(MaxListed)
        let wasOurs = run.Loop!.CollidedWhileDriven.Overlaps([collision.Collider, collision.Victim])
        select wasOurs ? $"{collision}" : $"{collision} Right of way was SUMO's there.";

    /// <summary>The intersection at which most time is lost comes first.</summary>
    private static IEnumerable<string> DelaysOf(RunResult run) =>
        from junction in run.Loop is { Junctions.Count: > 1 } loop ? loop.Junctions : []
        orderby junction.Value.Delay descending
        let entries = junction.Value.Entries
        let mean = junction.Value.Delay / Math.Max(1, entries)
        select $"Mean delay {mean:0.0} s for {Plural.Of(entries, "entry", "entries")} at {Ids.Quote(junction.Key)}.";

    private static bool WasUnsafe(RunResult run) =>
        run.Loop is { } loop && loop.CollidedWhileDriven.Count + loop.Contacts.Count + loop.Trespasses > 0;

    private static string? Describe(RunResult run)
    {
        if (run.Loop is not { } loop)
            return run.Failure;

        var entries =
            $"{Plural.Of(loop.Entries, "entry", "entries")}, {loop.Trespasses} of them without a grant for that path";
        var late = $"{loop.MistimedEntries} outside the tolerance";
        var restarts = $"{Plural.Of(loop.Restarts, "trip")} started again";
        var collisions = $"{Plural.Of(run.Collisions, "collision")} by SUMO's check, {loop.Contacts.Count} by our own";
        var whose =
            run.Collisions > 0
                ? $" Of the vehicles in SUMO's, {Plural.Of(loop.CollidedWhileDriven.Count, "was", "were")} "
                    + "at our junctions; the rest were under SUMO's right of way."
                : "";
        return $"{entries}, {late}; {restarts}; {collisions}.{whose}";
    }
}

using CavController.Core;
using CavController.Daemon;
using CavController.Lab.Studies;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;

namespace CavController.Commands.Simulate;

/// <summary>What simulate prints when its runs are over.</summary>
internal static class SimulationReport
{
    private const int MaxListed = 100;

    public static void Print(List<RunResult> results, Terminal terminal)
    {
        terminal.Print(ResultTable.ToText(results));
        var hasSeeds = results.DistinctBy(run => run.Population.Seed).Count() > 1;
        foreach (var run in results.Where(run => (run.Failure ?? run.Doubt) is not null || run.Loop is not null))
        {
            var share = run.Population.IsAllConnected ? "" : $", connected {run.Population.Connected}";
            var seed = hasSeeds ? $", seed {run.Population.Seed}" : "";
            var name = $"{Rival.NameOf(run.Control, run.Phasing)}, demand {run.Scale}{share}{seed}";
            if (run.Doubt is { } doubt)
                terminal.Error.WriteLine($"{name}: it is not compared, as {doubt}.");
            if (Describe(run) is { } outcome)
                terminal.Error.WriteLine($"{name}: {outcome}");

            // With several seeds, runs.csv has the rest.
            var details = hasSeeds
                ? CollisionsOf(run)
                : MarginsOf(run.Loop).Concat(CollisionsOf(run)).Concat(DelaysOf(run));
            foreach (var line in run.Loop is null ? [] : details.Concat(run.Loop.BrokenLampRules))
                terminal.Error.WriteLine($"  {line}");
        }

        var comparisons = Comparison.Of(results);
        foreach (var (all, line) in comparisons.SelectMany(all => all.Verdict(), (all, line) => (all, line)))
            terminal.Error.WriteLine(comparisons.Count > 1 ? $"At {all.Name}: {line}" : line);
    }

    /// <param name="mayDiffer">The user gave our runs options of their own, so another demand may be meant.</param>
    /// <exception cref="FailureException">One of our runs was unsafe or stood still, or a run failed its check.</exception>
    public static void Judge(List<RunResult> results, bool mayDiffer, Terminal terminal)
    {
        if (results.Exists(WasUnsafe))
            throw new FailureException("There was a collision, or an entry without a grant.");
        if (results.Exists(run => run.Loop is { BrokenLampRules.Count: > 0 }))
            throw new FailureException("Our lamps broke a rule. This is a fault in cav-controller; please report it.");
        if (results.Exists(run => run.Loop is { WasGivenUp: true }))
            throw new FailureException("Traffic came to a standstill, so the run was given up.");
        if (!results.Exists(run => run.Doubt is not null))
            return;
        if (!mayDiffer)
            throw new FailureException("A run was not what its row says.");
        terminal.Error.WriteLine(
            "Options after -- reach only CavController's runs. For every run, use --sumo-option NAME=VALUE."
        );
    }

    private static IEnumerable<string> MarginsOf(LoopTally? loop)
    {
        if (loop is null)
            yield break;

        var givenBack = loop.GivenBack.Values.Sum();
        var reasons = string.Join(", ", loop.GivenBack.Select(count => $"{count.Value} {count.Key}"));
        var share = $"{givenBack / (double)Math.Max(1, loop.Grants):0.0%}";
        yield return $"Grants given back: {givenBack} of {loop.Grants}{(givenBack > 0 ? $", or {share}: {reasons}" : "")}.";
        if (loop.Detours > 0)
            yield return $"Detours, out of a gridlock or for a lane that could not be reached: {loop.Detours}.";
        if (loop.LeastPostEncroachment is { } seconds)
            yield return $"Least post-encroachment time: {seconds:0.00} s, between {loop.ClosestPair}.";
        if (loop.HardestBraking > 0)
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

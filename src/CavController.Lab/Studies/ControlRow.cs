using CavController.Core;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies;

/// <summary>The runs of one control that differ only in their seeds.</summary>
internal sealed record ControlRow(List<RunResult> Runs)
{
    public string Control => Runs[0].Control;

    public string? Phasing => Runs[0].Phasing;

    public string Name => Rival.NameOf(Control, Phasing);

    public bool IsOurs => Runs[0].Loop is not null;

    public bool IsFloor => Control == Baselines.Floor;

    public bool Collides => Of(Measure.CollisionsAtSites)?.Mean > 0;

    /// <summary>Every run ended rightly, with the demand that it should have had. Only then is it compared.</summary>
    public bool IsSound => Runs.TrueForAll(run => run is { Failure: null, Doubt: null, HasLockedUp: false });

    public double MeanDelay => Of(Measure.Delay)?.Mean ?? double.PositiveInfinity;

    /// <summary>What a reader must know before trusting its figures.</summary>
    public IEnumerable<string> Marks
    {
        get
        {
            (string Text, Predicate<RunResult> Holds)[] marks =
            [
                ("failed", run => run.Failure is not null),
                ("failed a check", run => run.Doubt is not null),
                ("locked up", run => run.HasLockedUp),
                ("left trips unfinished", run => !run.HasLockedUp && run.Finished < run.Delays.Count),
                ("collides", run => Measure.CollisionsAtSites.ValueIn(run) > 0),
            ];
            return from mark in marks
                let count = Runs.FindAll(mark.Holds).Count
                where count > 0
                select count == Runs.Count ? mark.Text : $"{mark.Text} in {count} of {Plural.Of(Runs.Count, "run")}";
        }
    }

    public Estimate? Of(Measure measure) => Estimate.Of(Runs.Select(measure.ValueIn));

    /// <summary>By how much its figure exceeds another's, seed by seed.</summary>
    public Estimate? Over(ControlRow other, Measure measure) =>
        Estimate.Of(
            from run in Runs
            join twin in other.Runs on run.Population.Seed equals twin.Population.Seed
            select measure.ValueIn(run) - measure.ValueIn(twin)
        );
}

using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies;

/// <summary>Which runs a study makes: every control, with every seed, share and factor.</summary>
/// <param name="Shares">Of the vehicles that are connected.</param>
/// <param name="Scales">Factors on the demand.</param>
internal sealed record StudyDesign(IReadOnlyList<int> Seeds, IReadOnlyList<double> Shares, IReadOnlyList<double> Scales)
{
    public bool HasPedestrians { get; init; }

    public bool HasRealDrives { get; init; }

    /// <summary>In milliseconds, for the junctions that are imported.</summary>
    public int Margin { get; init; }

    public bool Compares { get; init; } = true;

    /// <summary>Only the baselines with one of these in their names are run. With none, all are.</summary>
    public IReadOnlyList<string> BaselineNames { get; init; } = [];

    /// <summary>As on SUMO's command line.</summary>
    public IReadOnlyList<string> OptionsForEveryRun { get; init; } = [];

    /// <summary>Some run has people in it, so only signals are peers.</summary>
    public bool HasDrivers => HasPedestrians || Shares.Min() < 1;

    public Population First => PopulationOf(Shares[0], Seeds[0]);

    public Population PopulationOf(double share, int seed) =>
        new(share, HasPedestrians) { Seed = seed, HasRealDrives = HasRealDrives };
}

using CavController.Lab.Traffic;
using CavController.Protocol;

namespace CavController.Tests.Drives;

/// <summary>What a <see cref="Shuttle"/> states, and what it really is.</summary>
internal sealed record Build
{
    public string Class { get; init; } = "shuttle";

    public Traits Traits { get; init; } = new() { Accelerates = true };

    public int Seed { get; init; }

    /// <summary>Makes its true drive from its complete traits.</summary>
    public Func<Traits, int, SimulatedDrive> Drive { get; init; } = (traits, seed) => new(traits, seed);

    /// <summary>Set for one that feeds the speed to a loop of its own, with this gain a second.</summary>
    public double? SpeedLoop { get; init; }

    /// <summary>What gravity adds, in m/s2.</summary>
    public double Slope { get; init; }

    public bool GoesByCoordinates { get; init; }

    public bool HasSharedClock { get; init; } = true;
}

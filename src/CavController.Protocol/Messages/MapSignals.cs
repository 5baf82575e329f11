namespace CavController.Protocol;

/// <summary>What a cabinet or a vehicle must know of an intersection's signals.</summary>
/// <param name="Detectors">The ids that the cabinet must report on.</param>
public sealed record MapSignals(IReadOnlyList<MapSignalGroup> Groups, IReadOnlyList<string> Detectors);

/// <param name="MinGreen">Seconds.</param>
/// <param name="Amber">Seconds.</param>
public sealed record MapSignalGroup(string Id, IReadOnlyList<string> Movements, double MinGreen, double Amber)
{
    /// <summary>Seconds of red between two greens.</summary>
    public double MinRed { get; init; }
}

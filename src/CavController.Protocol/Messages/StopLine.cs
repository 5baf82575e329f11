namespace CavController.Protocol;

/// <summary>What a movement offers to vehicles that <see cref="Traits.Accelerates">accelerate across</see>.</summary>
/// <param name="Distance">Metres before the conflict zone at which they stop without a grant.</param>
/// <param name="Speed">The highest at which they cross.</param>
public sealed record StopLine(double Distance, double Speed);

namespace CavController.Vehicle.Piloting;

/// <summary>What the rules of the road ask of a pilot for one control period.</summary>
/// <param name="Speed">For the planned vehicle to have one period on. Infinite for none.</param>
internal readonly record struct Wish(double Speed)
{
    /// <summary>For the real vehicle to be under one period from now. It is urgent, so it is not smoothed.</summary>
    public double UrgentLimit { get; init; } = double.PositiveInfinity;

    /// <summary>The metres within which it is to stop, since it has no right of way beyond.</summary>
    public double StopAt { get; init; } = double.PositiveInfinity;

    /// <summary>The metres within which it must stop even if its drive does its worst.</summary>
    public double StopAtWorst { get; init; } = double.PositiveInfinity;

    /// <summary>For one with a slot: the metres within which it must stay for so many seconds, or it is early.</summary>
    public (double Metres, double Seconds)? NotBefore { get; init; }

    /// <summary>The vehicle drives by itself, and the speed is only a limit.</summary>
    public bool IsOnlyALimit { get; init; }

    /// <summary>It has a slot to keep, and may use all its strength for that.</summary>
    public bool KeepsTime { get; init; }

    public static Wish None { get; } = new(double.PositiveInfinity) { IsOnlyALimit = true };

    /// <summary>This, within another's limits.</summary>
    public Wish Within(Wish limits) =>
        this with
        {
            Speed = Math.Min(Speed, limits.Speed),
            UrgentLimit = Math.Min(UrgentLimit, limits.UrgentLimit),
            StopAt = Math.Min(StopAt, limits.StopAt),
            StopAtWorst = Math.Min(StopAtWorst, limits.StopAtWorst),
        };
}

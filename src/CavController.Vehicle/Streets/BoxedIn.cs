namespace CavController.Vehicle.Streets;

/// <summary>
/// Two that stand side by side, each wanting the other's lane, would wait for good. So the one in front rolls on.
/// </summary>
internal sealed class BoxedIn(VehicleOptions options)
{
    /// <summary>Metres a second.</summary>
    public const double Creep = 1;

    /// <summary>Milliseconds that it waits for a gap, and then rolls on for at most.</summary>
    private const long Patience = 10_000;

    private long? movedAt;
    private long rollsUntil;

    /// <summary>Ask once a control period.</summary>
    public bool ShouldRollOn(long now, double speed, IRoadView view)
    {
        if (speed > Driving.Standing || movedAt is null || !view.MustChangeLane)
            movedAt = now;
        if (!view.MustChangeLane)
            rollsUntil = now;
        else if (now - movedAt > Patience && !view.Ahead.Any(other => other.Gap < options.GapAtRest))
            rollsUntil = now + Patience;
        return now < rollsUntil;
    }
}

using CavController.Core.Policies;

namespace CavController.Core.Control;

/// <summary>How a <see cref="Controller"/> plans. Durations are milliseconds.</summary>
public sealed record ControlOptions
{
    public const long DefaultWindow = 100;
    public const long DefaultBudget = 50;
    public const long DefaultMaxWait = 60_000;

    /// <summary>How late a step may come without making a grant late.</summary>
    private const long StepJitter = 50;

    public Policy Policy { get; init; }

    public long Window { get; init; } = DefaultWindow;

    public long Budget { get; init; } = DefaultBudget;

    /// <summary>The bound on any one vehicle's delay under the receding policy; null for none.</summary>
    public long? MaxWait { get; init; } = DefaultMaxWait;

    /// <summary>For recorded arrivals, which may queue outside a full control zone for any time.</summary>
    public bool AcceptsAnyAge { get; init; }

    /// <summary>The time between steps. Answers and grants cannot wait for a long rolling window to close.</summary>
    public long Tick => Policy == Policy.Rolling ? Math.Min(Window, DefaultWindow) : Window;

    /// <summary>
    /// How long before its lead a slot may be granted: the next step, even a little late, would be too late.
    /// </summary>
    public long GrantMargin => Tick + StepJitter;

    /// <summary>Each step says what the lamps show, and for how long at least.</summary>
    public bool AnnouncesLamps { get; init; }
}

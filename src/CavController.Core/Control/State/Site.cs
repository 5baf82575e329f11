using CavController.Core.Intersections;

namespace CavController.Core.Control.State;

/// <summary>What no stage of a step can change: the intersection's layout, the options, and the step's time.</summary>
internal class Site(Intersection intersection, ControlOptions options, StepClock clock)
{
    public Intersection Intersection => intersection;

    public ControlOptions Options => options;

    public Spacing Spacing { get; } = new(intersection);

    public SignalTimings Timings { get; } = new(intersection);

    public long Now => clock.Now;
}

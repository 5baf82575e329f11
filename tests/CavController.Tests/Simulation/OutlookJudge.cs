using CavController.Core.Control.Lamps;
using CavController.Lab.People;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>Holds what a SPaT would say against the real lamps.</summary>
internal sealed class OutlookJudge(SimulatedCabinet cabinet)
{
    /// <summary>What the cabinet's word may take to reach the next message.</summary>
    private const long Lag = 300;

    private readonly Dictionary<int, (Aspect Aspect, long Until)> promises = [];
    private readonly Dictionary<int, long> lastGreenAt = [];
    private readonly Dictionary<int, long> lastRightOfRedAt = [];

    /// <summary>The longest time ahead that was promised of each aspect.</summary>
    public Dictionary<Aspect, long> LongestPromise { get; } = [];

    /// <param name="isWordTrue">False while the cabinet lies, or its word comes late.</param>
    public void Hear(IReadOnlyList<LampOutlook> outlooks, long now, bool isWordTrue)
    {
        foreach (var (group, (aspect, until)) in outlooks.Index())
        {
            if (cabinet[group].MeansGo())
                lastGreenAt[group] = now;
            if (isWordTrue && aspect?.MeansGo() == true && now - lastGreenAt.GetValueOrDefault(group) > Lag)
                throw new BrokenRuleException($"group {group} is announced green, but is {cabinet[group]}");

            if (aspect != Aspect.Red || !cabinet[group].MeansGo())
                lastRightOfRedAt[group] = now;
            if (isWordTrue && now - lastRightOfRedAt.GetValueOrDefault(group, now) > Cadence.SignalValidity)
                throw new BrokenRuleException($"group {group} has long been announced red, but is {cabinet[group]}");

            if (aspect != cabinet[group] || until <= promises.GetValueOrDefault(group).Until)
                continue;
            promises[group] = (aspect.Value, until);
            LongestPromise[aspect.Value] = Math.Max(LongestPromise.GetValueOrDefault(aspect.Value), until - now);
        }
    }

    public void Look(long now)
    {
        foreach (
            var (group, (aspect, until)) in promises.Where(promise =>
                now < promise.Value.Until && cabinet[promise.Key] != promise.Value.Aspect
            )
        )
        {
            throw new BrokenRuleException($"group {group} is {cabinet[group]}, but was to stay {aspect} until {until}");
        }
    }
}

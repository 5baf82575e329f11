using CavController.Core;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Commands;

/// <summary>What several commands say about a schedule.</summary>
internal static class ScheduleText
{
    public static string Delays(Schedule schedule) =>
        $"{Plural.Of(schedule.Entries.Length, "vehicle")}: "
        + $"total delay {Milliseconds.AsSeconds(schedule.TotalDelay)} s, "
        + $"mean {schedule.MeanDelaySeconds:0.000} s, longest {Milliseconds.AsSeconds(schedule.LongestDelay)} s.";

    /// <returns>The broken rules, a line each; null if there is none.</returns>
    public static string? BrokenRules(Schedule schedule)
    {
        var lines = schedule
            .Violations()
            .Take(Faults.Listed + 1)
            .Select(violation => Describe(schedule, violation))
            .ToList();
        if (lines.Count == 0)
            return null;
        var count =
            lines.Count > Faults.Listed
                ? $"more than {Faults.Listed} rules are"
                : Plural.Of(lines.Count, "rule is", "rules are");
        return string.Join('\n', [.. lines.Take(Faults.Listed), $"Invalid: {count} broken."]);
    }

    private static string Describe(Schedule schedule, Violation violation)
    {
        var (kind, vehicle, other, required) = violation;
        var name = Ids.Quote(schedule.Arrivals[vehicle].Vehicle);
        var otherName = Ids.Quote(schedule.Arrivals[other].Vehicle);
        var entry = schedule.Entries[vehicle];
        var cause = kind switch
        {
            ViolationKind.TooEarly => "before it can get there",
            ViolationKind.Overtakes => $"before {otherName}, which is ahead in its lane",
            _ => $"only {Milliseconds.AsSeconds(entry - schedule.Entries[other])} s after {otherName}",
        };
        return $"{name} enters at {Milliseconds.AsSeconds(entry)}, {cause}; "
            + $"{Milliseconds.AsSeconds(required)} would do.";
    }
}

using CavController.Core;
using CavController.Lab.Studies;
using CavController.Lab.Sumo.Study;
using static System.FormattableString;

namespace CavController.Commands.Simulate;

/// <summary>What a reader of a study must know of how it was made.</summary>
internal static class Assumptions
{
    /// <summary>What was changed in the scenario, or left out of it. The user hears this before the runs.</summary>
    public static IEnumerable<string> AboutScenario(Subject subject, Study study)
    {
        var scenario = subject.Scenario;
        if (!scenario.Net.LimitsTurnSpeed)
            yield return "The network has no turning speeds, which flatters the results. See --turn-speeds.";
        if (scenario.LeftOut > 0)
            yield return $"Persons, containers or flows of them that are left out of every run: {scenario.LeftOut}. See --pedestrians.";
        if (scenario.Settings.SetAside.Any())
            yield return $"These settings of the scenario are set aside in every run: {string.Join(", ", scenario.Settings.SetAside)}.";

        if (scenario.UnsureFlows > 0)
        {
            yield return $"Random flows with a number, which end by that or at the scenario's end, whichever is likelier to come first: {scenario.UnsureFlows}. "
                + "To be exact, give them an end instead.";
        }

        foreach (var fault in study.LeftAsTheyAre)
            yield return $"Left as it is: {fault}";
        foreach (var site in study.Sites.Where(site => site.Junctions.Count > 1))
            yield return site.WhyJoined;
        foreach (var advice in study.Sites.Select(site => site.WhyLeaveAlone(scenario.Net)).OfType<string>().Distinct())
            yield return advice;
        if (study.MovedOutside > 0)
        {
            yield return "Trips, flows or routes that begin inside an intersection or just before it, and now begin beyond it in every run: "
                + $"{study.MovedOutside}.";
        }
    }

    /// <param name="run">With the settings that all of CavController's runs had.</param>
    public static IEnumerable<string> AboutRuns(StudyDesign design, Study study, ControlledRun run)
    {
        yield return design.HasRealDrives
            ? "Connected vehicles have real drives: up to 0.6 s of lag, a limit on jerk, and noisy sensors. Under every "
                + "control, no vehicle has more than 2 m/s² of acceleration and 3 m/s² of braking."
            : "Connected vehicles have ideal drives, which obey at once. Real ones lose more time; see --drive real.";
        yield return "Under every control, connected vehicles are automated: they keep a steady speed, and do not dawdle. "
            + "The others have SUMO's human drivers, who never run a red light.";

        var margins = study.Intersections.Values.SelectMany(all => all.Values).Select(one => one.Margin).Distinct();
        var seconds = string.Join(" or ", margins.Select(margin => Invariant($"{Milliseconds.ToSeconds(margin)}")));
        yield return $"CavController plans at least {seconds} s between bodies from different lanes.";
        yield return run is { Loss: 0, Delay: 0 }
            ? "No message is lost or late."
            : Invariant(
                $"Of the messages, {100 * run.Loss:0.#}% are lost, and the rest take {run.Delay} ms, each way."
            );

        if (design.BaselineNames.Count > 0)
            yield return $"Only the baselines with these in their names were run: {string.Join("; ", design.BaselineNames)}.";
        if (design is { Compares: true, HasDrivers: true })
            yield return "Some road users are not connected, so only signals are compared.";
        if (design.OptionsForEveryRun.Count > 0)
            yield return $"Every run of SUMO was given: {string.Join(' ', design.OptionsForEveryRun)}";
        if (run.SumoOptions.Count > 0)
            yield return $"Only CavController's runs of SUMO were given: {string.Join(' ', run.SumoOptions)}";
        yield return $"The seeds are {string.Join(", ", design.Seeds)}. The program is CavController "
            + $"{typeof(Assumptions).Assembly.GetName().Version!.ToString(fieldCount: 3)}.";
    }
}

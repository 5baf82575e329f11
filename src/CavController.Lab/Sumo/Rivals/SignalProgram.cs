using System.Xml.Linq;
using CavController.Core;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>Writes a cycle of stages as a program that SUMO's own logic runs.</summary>
internal static class SignalProgram
{
    public const string Id = "cav-study";

    // SUMO's names for its kinds of logic.
    public const string Actuated = "actuated";
    public const string DelayBased = "delay_based";

    /// <summary>Seconds, as netconvert has it.</summary>
    private const int MaxGreen = 50;

    /// <summary>
    /// In seconds and metres. Over four junctions, the shorter gap gave less delay than SUMO's 3 s. The shorter range gave
    /// about as much as its 100 m, with which it aborts on some networks.
    /// </summary>
    private static readonly Dictionary<string, (string Key, double Value)> Tuning = new()
    {
        [Actuated] = ("max-gap", 2),
        [DelayBased] = ("detectorRange", 50),
    };

    public static XElement Of(SignalHeads heads, List<Stage> cycle, string logic) =>
        new(
            "tlLogic",
            new XAttribute("id", heads.Id),
            new XAttribute("type", logic),
            new XAttribute("programID", Id),
            new XAttribute("offset", 0),
            new XElement(
                "param",
                new XAttribute("key", Tuning[logic].Key),
                new XAttribute("value", Tuning[logic].Value)
            ),
            cycle.SelectMany((stage, place) => PhasesOf(stage, next: cycle[(place + 1) % cycle.Count]))
        );

    private static IEnumerable<XElement> PhasesOf(Stage stage, Stage next)
    {
        var least = Milliseconds.ToSeconds(stage.MinGreen);
        var green = PhaseOf(new(stage.Lamps, stage.MinGreen));
        green.Add(new XAttribute("minDur", least), new XAttribute("maxDur", Math.Max(least, MaxGreen)));
        return stage.ChangeTo(next).Select(PhaseOf).Prepend(green);
    }

    private static XElement PhaseOf(Interval interval) =>
        new(
            "phase",
            new XAttribute("duration", Milliseconds.ToSeconds(interval.Duration)),
            new XAttribute("state", interval.Lamps)
        );
}

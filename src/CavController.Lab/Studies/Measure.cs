using CavController.Lab.Sumo.Judging;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies;

/// <summary>One figure of a run.</summary>
/// <param name="Column">Its name in runs.csv.</param>
/// <param name="Of">Null where it has no meaning.</param>
internal sealed record Measure(string Column, string Title, string Unit, string Format, Func<RunResult, double?> Of)
{
    /// <summary>Seconds below which two vehicles count as a conflict, as in the FHWA's surrogate safety model.</summary>
    public const double Conflict = 1.5;

    public const string Count = "0.#";

    public static Measure Trips { get; } = new("trips", "Trips", "", Count, run => run.Delays.Count);

    public static Measure Finished { get; } = new("finished", "Finished", "", Count, run => run.Finished);

    public static Measure Delay { get; } = new("delay", "Mean delay", "s", "0.0", run => run.MeanDelay);

    public static Measure LongestDelay { get; } =
        new("longest_delay", "Longest delay", "s", "0", run => run.Delays.Count > 0 ? run.Delays[^1] : 0);

    public static Measure Delay95 { get; } = new("delay_95", "95% delay", "s", "0.0", run => run.Delay95);

    public static Measure HumanDelay { get; } =
        new("human_delay", "Delay of human drivers", "s", "0.0", run => run.HumanDelay);

    public static Measure Stops { get; } = new("stops", "Stops a trip", "", "0.00", run => run.Stops);

    public static Measure Fuel { get; } = new("fuel", "Fuel a trip", "g", "0.0", run => run.Fuel);

    public static Measure CarbonDioxide { get; } = new("co2", "CO₂ a trip", "g", "0", run => run.CarbonDioxide);

    public static Measure ConnectedTrips { get; } =
        new("connected_trips", "Connected trips", "", Count, run => run.ConnectedTrips);

    public static Measure People { get; } =
        new("people", "People who arrived", "", Count, OfPeople(run => run.PeopleDelays.Count - run.PeopleUnderWay));

    public static Measure PeopleDelay { get; } =
        new(
            "people_delay",
            "People's mean time loss",
            "s",
            "0.0",
            OfPeople(run => run.PeopleDelays.DefaultIfEmpty().Average())
        );

    public static Measure PeopleLongest { get; } =
        new(
            "people_longest",
            "People's longest time loss",
            "s",
            "0.0",
            OfPeople(run => run.PeopleDelays.DefaultIfEmpty().Max())
        );

    public static Measure PeopleWait { get; } =
        new("people_wait", "Mean wait at the kerb", "s", "0.0", run => run.PeopleWaits.Average(wait => (double?)wait));

    public static Measure PeopleLongestWait { get; } =
        new("people_longest_wait", "Longest wait at the kerb", "s", "0", run =>
            run.PeopleWaits.Max(wait => (double?)wait)
        );

    public static Measure Collisions { get; } =
        new("collisions", "Collisions anywhere", "", Count, OfSafety(run => run.AllCollisions));

    public static Measure CollisionsAtSites { get; } =
        new("junction_collisions", "Collisions at the junctions", "", Count, OfSafety(run => run.CollisionsAtSites));

    public static Measure LeastEncroachment { get; } =
        Least("least_pet", "Least post-encroachment time", Footprints.LongestEncroachment, close =>
            close.Encroachments
        );

    public static Measure CloseEncroachments { get; } =
        Conflicts("pet_conflicts", "Post-encroachment times", close => close.Encroachments);

    public static Measure LeastCrossingTime { get; } =
        Least("least_ttc", "Least time to collision, crossing", Referee.LongestTimeToCollision, close =>
            close.Crossing
        );

    public static Measure CrossingConflicts { get; } =
        Conflicts("ttc_conflicts", "Times to collision, crossing,", close => close.Crossing);

    public static Measure LeastRearEndTime { get; } =
        Least("least_rear_ttc", "Least time to collision, rear end", Referee.LongestTimeToCollision, close =>
            close.RearEnd
        );

    public static Measure RearEndConflicts { get; } =
        Conflicts("rear_ttc_conflicts", "Times to collision, rear end,", close => close.RearEnd);

    public static Measure[] OfTraffic { get; } =
    [
        Delay,
        Delay95,
        LongestDelay,
        HumanDelay,
        Stops,
        Fuel,
        CarbonDioxide,
        PeopleWait,
        PeopleLongestWait,
        PeopleDelay,
        PeopleLongest,
    ];

    public static Measure[] OfCloseness { get; } =
    [
        CollisionsAtSites,
        Collisions,
        LeastEncroachment,
        CloseEncroachments,
        LeastCrossingTime,
        CrossingConflicts,
        LeastRearEndTime,
        RearEndConflicts,
    ];

    public bool IsMoreBetter { get; private init; }

    public string Heading => Unit.Length > 0 ? $"{Title}, {Unit}" : Title;

    public double? ValueIn(RunResult run) => run.Failure is null ? Of(run) : null;

    public string WithUnit(Estimate estimate) => $"{estimate.Show(Format)} {Unit}".TrimEnd();

    private static Func<RunResult, double?> OfPeople(Func<RunResult, double?> figure) =>
        run => run.Population.HasPedestrians ? figure(run) : null;

    private static Func<RunResult, double?> OfSafety(Func<RunResult, double?> figure) =>
        run => run.Control == Baselines.Floor ? null : figure(run);

    /// <param name="longest">What the referee records at most. It stands for a run in which no two came closer.</param>
    private static Measure Least(string column, string title, double longest, Func<Closeness, List<double>> times) =>
        new(column, title, "s", "0.00", OfSafety(run => times(run.Closeness).Append(longest).Min()))
        {
            IsMoreBetter = true,
        };

    private static Measure Conflicts(string column, string title, Func<Closeness, List<double>> times) =>
        new(
            column,
            FormattableString.Invariant($"{title} under {Conflict} s"),
            "",
            Count,
            OfSafety(run => times(run.Closeness).Count(time => time < Conflict))
        );
}

using System.ComponentModel;
using CavController.Lab.Sumo.Judging;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// One control on one demand, as SUMO measured it. A trip's delay is its time loss plus its wait to depart, in seconds.
/// </summary>
/// <param name="Delays">In rising order, unfinished trips included with their delay so far.</param>
/// <param name="Stops">For a trip, on average.</param>
/// <param name="Fuel">Grams for a trip, on average.</param>
/// <param name="Collisions">Pairs of vehicles.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RunResult(
    string Control,
    double Scale,
    int Finished,
    IReadOnlyList<double> Delays,
    double Stops,
    double Fuel,
    int Collisions
)
{
    /// <summary>Why there are no figures, if there are none.</summary>
    public string? Failure { get; init; }

    /// <summary>Null for SUMO's own controls.</summary>
    public LoopTally? Loop { get; init; }

    /// <summary>When and where SUMO first found each pair in a collision.</summary>
    public IReadOnlyList<Collision> CollisionPlaces { get; init; } = [];

    public Population Population { get; private init; } = Population.AllConnected;

    /// <summary>The mean delay of the vehicles that kept their own drivers; null if there were none.</summary>
    public double? HumanDelay { get; private init; }

    /// <summary>The seconds that each pedestrian lost on the whole walk, dawdling included. In rising order.</summary>
    public IReadOnlyList<double> PeopleDelays { get; private init; } = [];

    /// <summary>The pedestrians who had not arrived when the run ended.</summary>
    public int PeopleUnderWay { get; private init; }

    public double MeanDelay => Delays.DefaultIfEmpty().Average();

    public double Delay95 => Delays.Count == 0 ? 0 : Delays[(int)Math.Ceiling(0.95 * Delays.Count) - 1];

    /// <summary>Of a signal that is tried in several.</summary>
    internal string? Phasing { get; init; }

    /// <summary>Why the run may not have been what its row says; null if every check has passed.</summary>
    internal string? Doubt { get; init; }

    /// <summary>Nothing moved any more, so it was stopped before all of its demand had come.</summary>
    internal bool HasLockedUp { get; init; }

    /// <summary>The same for two runs whose road users have the same ids and types.</summary>
    internal string Demand { get; init; } = "";

    internal int ConnectedTrips { get; init; }

    /// <summary>Grams for a trip, on average.</summary>
    internal double CarbonDioxide { get; init; }

    /// <summary>The pairs that touched at the studied junctions, by SUMO's check or the referee's.</summary>
    internal int CollisionsAtSites { get; init; }

    /// <summary>The same anywhere in the network.</summary>
    internal int AllCollisions
    {
        get => Math.Max(field, Collisions);
        init;
    }

    /// <inheritdoc cref="KerbSurvey.Waits"/>
    internal IReadOnlyList<double> PeopleWaits { get; init; } = [];

    internal Closeness Closeness { get; init; } = new([], [], []);

    internal IReadOnlyDictionary<Leg, LegResult> Legs { get; init; } = new Dictionary<Leg, LegResult>();

    public static RunResult Read(string control, double scale, RunFiles files) =>
        RunReader.Read(control, scale, files, watched: null);

    /// <summary>Says who was on its streets.</summary>
    public RunResult For(Population population) =>
        this with
        {
            Population = population,
            HumanDelay = population.IsAllConnected ? null : HumanDelay,
        };

    internal RunResult WithRoadUsers(double? humanDelay, IReadOnlyList<double> peopleDelays, int peopleUnderWay) =>
        this with
        {
            HumanDelay = humanDelay,
            PeopleDelays = peopleDelays,
            PeopleUnderWay = peopleUnderWay,
        };
}

/// <summary>What the vehicles from one approach met with.</summary>
/// <param name="Delay">Seconds, on average.</param>
/// <param name="Queue">The metres that its queue stayed within for 95% of the time.</param>
internal sealed record LegResult(int Vehicles, double Delay, double Queue);

/// <summary>How close vehicles came to each other, in seconds. See <see cref="Findings"/>.</summary>
internal sealed record Closeness(List<double> Encroachments, List<double> Crossing, List<double> RearEnd);

using System.ComponentModel;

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
    private const double MilligramsPerGram = 1000;

    /// <summary>Why there are no figures, if there are none.</summary>
    public string? Failure { get; init; }

    /// <summary>Null for SUMO's own controls.</summary>
    public LoopTally? Loop { get; init; }

    /// <summary>When and where SUMO first found each pair in a collision.</summary>
    public IReadOnlyList<Collision> CollisionPlaces { get; init; } = [];

    public Population Population { get; private init; } = Population.AllConnected;

    /// <summary>The mean delay of the vehicles that kept their own drivers; null if there were none.</summary>
    public double? HumanDelay { get; private init; }

    /// <summary>The seconds that each pedestrian lost, at all crossings together. In rising order.</summary>
    public IReadOnlyList<double> PeopleDelays { get; private init; } = [];

    /// <summary>The pedestrians who had not arrived when the run ended.</summary>
    public int PeopleUnderWay { get; private init; }

    public double MeanDelay => Delays.DefaultIfEmpty().Average();

    public double Delay95 => Delays.Count == 0 ? 0 : Delays[(int)Math.Ceiling(0.95 * Delays.Count) - 1];

    public static RunResult Read(string control, double scale, RunFiles files)
    {
        var elements = SumoXml.Elements(files.Trips).ToLookup(element => element.Name.LocalName);
        var walks = elements["personinfo"]
            .Select(person => person.Elements("walk").ToList())
            .Where(own => own.Count > 0)
            .ToList();
        var trips = elements["tripinfo"]
            .Select(trip =>
                (
                    IsHuman: !Population.IsConnected(trip.Text("vType"), vehicleClass: null),
                    Finished: trip.Number("arrival") >= 0,
                    Delay: trip.Number("timeLoss") + trip.Number("departDelay"),
                    Stops: trip.Number("waitingCount"),
                    Fuel: trip.Element("emissions")?.Number("fuel_abs") / MilligramsPerGram ?? 0
                )
            )
            .ToList();
        var collisions = SumoXml
            .Elements(files.Collisions)
            .Where(element => element.Name == "collision")
            .Select(Collision.Read)
            .DistinctBy(collision => collision.Pair)
            .ToList();
        return new(
            control,
            scale,
            trips.Count(trip => trip.Finished),
            [.. trips.Select(trip => trip.Delay).Order()],
            trips.Select(trip => trip.Stops).DefaultIfEmpty().Average(),
            trips.Select(trip => trip.Fuel).DefaultIfEmpty().Average(),
            collisions.Count
        )
        {
            CollisionPlaces = collisions,
            HumanDelay = trips.Where(trip => trip.IsHuman).Average(trip => (double?)trip.Delay),
            PeopleDelays = [.. walks.Select(own => own.Sum(walk => walk.Number("timeLoss"))).Order()],
            PeopleUnderWay = walks.Count(own => own[^1].Number("arrival") < 0),
        };
    }

    /// <summary>Says who was on its streets.</summary>
    public RunResult For(Population population) =>
        this with
        {
            Population = population,
            HumanDelay = population.IsAllConnected ? null : HumanDelay,
        };
}

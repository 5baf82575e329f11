using CavController.Core.Geometry;
using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>Two movements, by index, whose paths meet, and the clearance for each order.</summary>
public readonly record struct Conflict(int A, int B, int BAfterA, int AAfterB)
{
    /// <summary>From one's red to the other's green, where that is not the clearance between two slots.</summary>
    public (int BAfterA, int AAfterB)? RedClearance { get; init; }
}

/// <summary>An intersection. Movements and lanes are known by their index from here on.</summary>
public sealed class Intersection
{
    /// <summary>What a file may hold. Unusual vehicles add movements beyond this.</summary>
    public const int MaxMovements = 128;

    /// <summary>What a file may hold, in milliseconds. Unusual vehicles lengthen separations beyond this.</summary>
    public const int MaxSeparation = 120_000;

    /// <summary>
    /// Seconds. A class that would need a longer lead crosses more slowly, which keeps the safe gap short.
    /// </summary>
    public const int MaxClassLead = Limits.Lead;

    public const int DefaultCrossingTime = 2000;
    public const int DefaultGrace = 2000;

    /// <summary>
    /// How far from its granted time a vehicle may enter, unless it states a timing error. Headways and clearances
    /// include it.
    /// </summary>
    public const int Tolerance = 100;

    private readonly int[] written;
    private readonly Dictionary<(int First, int Second), int> redClearances = [];
    private readonly int[] laneOf;
    private readonly Dictionary<string, int> indexById;

    public Intersection(
        string id,
        IReadOnlyList<Movement> movements,
        int headway,
        IReadOnlyList<Conflict> conflicts,
        bool confirmExit
    )
    {
        Id = id;
        Movements = movements;
        Headway = headway;
        Conflicts = conflicts;
        ConfirmExit = confirmExit;
        var lanes = movements.Select(movement => movement.Lane).Distinct().ToList();
        ArgumentOutOfRangeException.ThrowIfGreaterThan(lanes.Count, MaxMovements);
        Lanes = lanes;
        laneOf = [.. movements.Select(movement => lanes.IndexOf(movement.Lane))];
        indexById = movements.Index().ToDictionary(movement => movement.Item.Id, movement => movement.Index);

        written = new int[movements.Count * movements.Count];
        for (var a = 0; a < movements.Count; a++)
        {
            for (var b = 0; b < movements.Count; b++)
            {
                if (laneOf[a] == laneOf[b])
                    KeepApart(a, b, headway);
            }
        }

        foreach (var conflict in conflicts)
        {
            KeepApart(conflict.A, conflict.B, conflict.BAfterA);
            KeepApart(conflict.B, conflict.A, conflict.AAfterB);
            if (conflict.RedClearance is { } red)
                (redClearances[(conflict.A, conflict.B)], redClearances[(conflict.B, conflict.A)]) = red;
        }
    }

    public string Id { get; }

    public IReadOnlyList<Movement> Movements { get; }

    public IReadOnlyList<string> MovementIds => field ??= [.. Movements.Select(movement => movement.Id)];

    public IReadOnlyList<string> Lanes { get; }

    public int Headway { get; }

    public IReadOnlyList<Conflict> Conflicts { get; }

    /// <summary>Whether a vehicle must say that it has left. If not, a slot ends by time alone.</summary>
    public bool ConfirmExit { get; }

    /// <summary>
    /// How long the usual vehicle is taken to be inside the conflict zone, on a movement without a path.
    /// </summary>
    public int CrossingTime { get; init; } = DefaultCrossingTime;

    /// <summary>How much longer it may take before it is overdue.</summary>
    public int Grace { get; init; } = DefaultGrace;

    /// <summary>
    /// The least time between two bodies from different lanes, wherever each is within its errors. It comes on top of
    /// the clearances.
    /// </summary>
    public int Margin { get; init; }

    /// <inheritdoc cref="Map.Origin"/>
    public Origin? Origin { get; init; }

    public int LongestSeparation => field > 0 ? field : field = Separations.Max();

    public long LongestLead => (long)Map.LongestLead * Milliseconds.PerSecond;

    /// <summary>The site's usual vehicle, for which the headway and the clearances are written.</summary>
    public Traits Vehicle { get; init; } = Traits.Default;

    public IReadOnlyList<VehicleClass> Classes { get; init; } = [];

    public Following Following { get; init; } = Following.Default;

    /// <summary>Null where no VDA 5050 robots are served.</summary>
    public ReleaseZone? Zone { get; init; }

    public Links Links { get; init; } = Links.None;

    /// <summary>Null where everyone is connected.</summary>
    public Signals? Signals { get; init; }

    /// <summary>Null unless it comes from a MAP.</summary>
    public RoadsideIdentity? Roadside { get; init; }

    /// <summary>For people, such as what an import has assumed.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>What vehicles are told of the intersection.</summary>
    public Map Map => field ??= MapBuilder.MapOf(this);

    private Passage[] UsualPassages => field ??= [.. Enumerable.Range(0, Movements.Count).Select(MakeUsualPassage)];

    private int[] Separations => field ??= MakeSeparations();

    public Motion UsualMotion(Movement movement) => Motion.Of(movement.Speed, movement.Speed, Vehicle);

    public Passage UsualPassage(int movement) => UsualPassages[movement];

    public int LaneOf(int movement) => laneOf[movement];

    public bool TryFind(string movementId, out int movement) => indexById.TryGetValue(movementId, out movement);

    /// <summary>
    /// The least time from one usual vehicle's entry to the next one's, or 0 if the movements are independent. It is
    /// what is written, with the margin and their errors.
    /// </summary>
    public int Separation(int first, int second) => Separations[(first * laneOf.Length) + second];

    /// <summary>The <see cref="Separation"/> of every movement after this one.</summary>
    public ReadOnlySpan<int> SeparationsAfter(int first) => Separations.AsSpan(first * laneOf.Length, laneOf.Length);

    public Intersection WithConfirmExit(bool confirmExit) => With(confirmExit, Signals);

    public Intersection WithSignals(Signals? signals) => With(ConfirmExit, signals);

    public Intersection WithVehicle(Traits vehicle) => With(ConfirmExit, Signals, vehicle);

    public Intersection WithMargin(int margin) => With(ConfirmExit, Signals, margin: margin);

    /// <summary>The headway or the clearance alone, or 0 if the movements are independent.</summary>
    public int Written(int first, int second) => written[(first * laneOf.Length) + second];

    /// <summary>What is written for the time from the first's red to the second's green.</summary>
    /// <returns>Null where only the clearance between two slots is.</returns>
    public int? WrittenAfterRed(int first, int second) =>
        redClearances.TryGetValue((first, second), out var clearance) ? clearance : null;

    internal int MarginBetween(int first, int second) => laneOf[first] == laneOf[second] ? 0 : Margin;

    private Intersection With(bool confirmExit, Signals? signals, Traits? vehicle = null, int? margin = null) =>
        new(Id, Movements, Headway, Conflicts, confirmExit)
        {
            CrossingTime = CrossingTime,
            Grace = Grace,
            Margin = margin ?? Margin,
            Origin = Origin,
            Vehicle = vehicle ?? Vehicle,
            Classes = Classes,
            Following = Following,
            Zone = Zone,
            Links = Links,
            Signals = signals,
            Roadside = Roadside,
            Notes = Notes,
        };

    private Passage MakeUsualPassage(int movement)
    {
        var motion = UsualMotion(Movements[movement]);
        return Passage.Of(movement, Vehicle, motion, motion.CrossingSpeed);
    }

    private int[] MakeSeparations()
    {
        var tube = Tube.Of(DriveTraits.Of(Vehicle));
        if (Margin == 0 && tube == default)
            return written;

        var separations = new int[written.Length];
        for (var cell = 0; cell < written.Length; cell++)
        {
            var (first, second) = Math.DivRem(cell, laneOf.Length);
            var forErrors = tube.WidthAt(Movements[first].Speed) + tube.WidthAt(Movements[second].Speed);
            separations[cell] = written[cell] == 0 ? 0 : written[cell] + MarginBetween(first, second) + forErrors;
        }

        return separations;
    }

    private void KeepApart(int first, int second, int separation)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(separation);
        ref var cell = ref written[(first * laneOf.Length) + second];
        cell = Math.Max(cell, separation);
    }
}

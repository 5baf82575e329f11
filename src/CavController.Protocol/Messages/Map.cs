using System.Text.Json.Serialization;

namespace CavController.Protocol;

/// <summary>
/// The retained message on <see cref="Topics.Map"/>. Metres and seconds, but the tolerance is in milliseconds.
/// </summary>
/// <param name="LongestLead">One that would need a longer lead crosses more slowly. See <see cref="LongestLeadOf"/>.</param>
/// <param name="Vehicle">What is assumed of a vehicle that says nothing of itself.</param>
public sealed record Map(
    string Id,
    bool ConfirmExit,
    int Tolerance,
    double Headway,
    double LongestLead,
    Traits Vehicle,
    IReadOnlyList<MapClass> Classes,
    IReadOnlyList<MapMovement> Movements,
    IReadOnlyList<MapConflict> Conflicts
)
{
    // A real drive queues no further from the conflict zone than so many metres, and this share of the control zone.
    private const double LongestRunUp = 30;
    private const double RunUpShare = 0.35;

    /// <summary>Null where the intersection has no lamps.</summary>
    public MapSignals? Signals { get; init; }

    /// <summary>The least time between two bodies from different lanes. It comes on top of the clearances.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double Margin { get; init; }

    /// <summary>Where the point [0, 0] lies, if that is known. The first of a point's numbers is east, and the second north.</summary>
    public Origin? Origin { get; init; }

    /// <summary>How long the usual vehicle is inside the conflict zone, on a movement without a path.</summary>
    public double? CrossingTime { get; init; }

    /// <exception cref="ArgumentException">There is no such movement.</exception>
    public MapMovement MovementOf(string movementId)
    {
        for (var i = 0; i < Movements.Count; i++)
        {
            if (Movements[i].Id == movementId)
                return Movements[i];
        }

        var known = string.Join(", ", Movements.Select(movement => movement.Id));
        throw new ArgumentException(
            $"The map has no movement {Ids.Quote(movementId)}; it has {known}.",
            nameof(movementId)
        );
    }

    /// <summary>A vehicle's own traits, then its class's, then the site's.</summary>
    public Traits TraitsOf(string? classId, Traits own) =>
        own.Over(Classes.FirstOrDefault(vehicleClass => vehicleClass.Id == classId)?.Traits).Over(Vehicle);

    /// <param name="traits">As <see cref="TraitsOf"/> gives them.</param>
    public Motion MotionOf(MapMovement movement, Traits traits)
    {
        var line = traits.Accelerates ? movement.StopLine : null;
        var motion = Motion.Of(line?.Speed ?? movement.Speed, movement.ApproachSpeed, traits) with
        {
            StopLine = line?.Distance,
        };
        var fitted = motion.FittedTo(Math.Max(movement.HoldLine, movement.ZoneLength / 2), LongestLeadOf(motion.Drive));
        if (line is not null && fitted.Drive.IsReal)
        {
            var runUp = Math.Min(Math.Min(movement.HoldLine, LongestRunUp), RunUpShare * movement.ZoneLength);
            fitted = fitted with { QueueLine = Math.Max(fitted.HoldLine, runUp) };
        }

        return fitted.CrossingAtMost(traits.CrossingSpeed ?? fitted.CrossingSpeed);
    }

    /// <summary>
    /// A real drive needs more lead than the site may have planned for. It may have that where exits are confirmed,
    /// since a controller that has lost its journal then pauses, and does not rely on the safe gap.
    /// </summary>
    public double LongestLeadOf(DriveTraits drive) =>
        drive.IsReal && ConfirmExit ? Math.Max(LongestLead, Limits.Lead) : LongestLead;
}

/// <summary>A name for a set of traits.</summary>
public sealed record MapClass(string Id, Traits Traits);

/// <param name="Speed">Through the conflict zone.</param>
/// <param name="ApproachSpeed">The limit in the control zone, for a vehicle that states its top speed.</param>
/// <param name="HoldLine">Its distance before the conflict zone, for the site's usual vehicle.</param>
/// <param name="Lead">How long before its entry time that vehicle's grant is sent.</param>
/// <param name="Path">Points [x, y] through the conflict zone, if they are known.</param>
public sealed record MapMovement(
    string Id,
    string Lane,
    double ZoneLength,
    double Speed,
    double ApproachSpeed,
    double HoldLine,
    double Lead,
    IReadOnlyList<IReadOnlyList<double>>? Path = null
)
{
    /// <summary>Points that lead up to the path. Given where the map has an origin.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? Approach { get; init; }

    /// <summary>Points that lead on from it. Given where the map has an origin.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? Exit { get; init; }

    /// <summary>Its control zone begins at another junction, which a vehicle must not hold up.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AfterJunction { get; init; }

    /// <summary>
    /// It leads from outside onto a short ring of roads, which would lock up if it filled. So a vehicle stays out while
    /// it sees a queue there.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool JoinsRing { get; init; }

    /// <summary>The linked intersection before it. A vehicle may ask here as soon as it has its grant there.</summary>
    public string? From { get; init; }

    /// <summary>Null where every vehicle waits at its hold line, and crosses at one speed.</summary>
    public StopLine? StopLine { get; init; }

    /// <summary>It is for people on foot, and no vehicle may ask for it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Crosswalk { get; init; }
}

/// <param name="Clearance">The second movement after the first, then the first after the second.</param>
public sealed record MapConflict(IReadOnlyList<string> Between, IReadOnlyList<double> Clearance);

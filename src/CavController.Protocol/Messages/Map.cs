using System.Text.Json.Serialization;

namespace CavController.Protocol;

/// <summary>
/// The retained message on <see cref="Topics.Map"/>. Metres and seconds, but the tolerance is in milliseconds.
/// </summary>
/// <param name="LongestLead">No vehicle gets a longer lead. One that would need it crosses more slowly.</param>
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
    /// <summary>A vehicle's own traits, then its class's, then the site's.</summary>
    public Traits TraitsOf(string? classId, Traits own) =>
        own.Over(Classes.FirstOrDefault(vehicleClass => vehicleClass.Id == classId)?.Traits).Over(Vehicle);

    /// <param name="traits">As <see cref="TraitsOf"/> gives them.</param>
    public Motion MotionOf(MapMovement movement, Traits traits) =>
        Motion
            .Of(movement.Speed, movement.ApproachSpeed, traits)
            .FittedTo(Math.Max(movement.HoldLine, movement.ZoneLength / 2), LongestLead);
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
    /// <summary>Its control zone begins at another junction, which a vehicle must not hold up.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AfterJunction { get; init; }
}

/// <param name="Clearance">The second movement after the first, then the first after the second.</param>
public sealed record MapConflict(IReadOnlyList<string> Between, IReadOnlyList<double> Clearance);

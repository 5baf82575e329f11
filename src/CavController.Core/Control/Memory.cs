using System.Text.Json.Serialization;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <summary>A trip as it is stored. A newer record replaces the older one.</summary>
/// <param name="StartedAt">Tells it from an earlier trip of the same name.</param>
/// <param name="Movement">Null if only the trip's end was ever heard, or a robot's path is unknown.</param>
/// <param name="Unhindered">The entry time that the first report allowed. Delay counts from here.</param>
/// <param name="Grant">Kept after the trip has ended.</param>
public sealed record TripRecord(
    TripKey Key,
    long StartedAt,
    TripState State,
    long Revision,
    long Seq,
    long ChangedAt,
    string? Movement,
    string? Class,
    Traits Traits,
    Observation Seen,
    long Unhindered,
    Grant? Grant,
    string? Reason,
    RobotRecord? Robot = null
)
{
    /// <summary>Every other kind of road user has a part of its own in the record.</summary>
    [JsonIgnore]
    public bool IsVehicle => Robot is null;

    /// <summary>Null if it has had no grant, or was stored in format 1 or 2.</summary>
    [JsonInclude]
    internal SafetyRecord? Safety { get; init; }
}

/// <summary>What is stored of the intersection as a whole.</summary>
/// <param name="Paused">Why it is paused, if it is.</param>
/// <param name="RevisionCeiling">No revision that was sent is higher.</param>
public sealed record SiteRecord(string? Paused, IReadOnlyList<string> Closed, long RevisionCeiling, long ClockOffset)
{
    /// <summary>Null without signals.</summary>
    public IReadOnlyList<GroupRecord>? Signals { get; init; }
}

/// <summary>What must be stored, all or nothing, before a step's commands are sent.</summary>
/// <param name="MustOutlastPowerLoss">It holds a new grant or green, the confirmed end of a grant, or an operator's order.</param>
public sealed record Changes(SiteRecord Site, IReadOnlyList<TripRecord> Trips, bool MustOutlastPowerLoss);

/// <summary>What a controller is given of the runs before it.</summary>
/// <param name="Site">Null at a first start.</param>
/// <param name="Trips">Every live trip, and the latest <see cref="EndedTrips"/> that have ended.</param>
/// <param name="Lost">There were runs before, but their journal is damaged.</param>
public sealed record Memory(SiteRecord? Site, IReadOnlyList<TripRecord> Trips, bool Lost = false)
{
    public const int EndedTrips = 20_000;

    public static Memory FirstStart { get; } = new(null, []);
}

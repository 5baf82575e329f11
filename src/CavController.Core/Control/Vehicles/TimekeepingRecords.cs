using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// How each vehicle keeps its slots, by its own word: when it entered, and why it gave grants back. It only tells the
/// operator, and changes no trip.
/// </summary>
internal sealed class TimekeepingRecords(IntersectionState site)
{
    /// <summary>The status must fit a broker's packet, and every vehicle receives it.</summary>
    private const int MaxVehicles = 50;

    /// <summary>Of those places, the vehicles that have been off their slots keep at most so many for good.</summary>
    private const int MaxKeptOffSlot = 40;

    private const int MaxReasons = 20;
    private const string OtherReason = "other";
    private const string NoReason = "unstated";

    /// <summary>Milliseconds that news may wait for the status, unless it is of an entry off its slot.</summary>
    private const long StatusPause = 10_000;

    /// <summary>The vehicle that was last heard of comes last.</summary>
    private readonly List<Timekeeping> vehicles = [];
    private readonly SortedDictionary<string, long> cancelled = new(StringComparer.Ordinal);
    private long? toldAt;
    private bool hasNews;

    public long OffSlot { get; private set; }

    public IReadOnlyDictionary<string, long>? Cancelled { get; private set; }

    /// <summary>Those that were off their slots come first.</summary>
    public IReadOnlyList<Timekeeping>? Listed { get; private set; }

    /// <summary>For the exit or the cancel that ends a trip.</summary>
    public void NoteDeparture(VehicleTrip trip, Report report)
    {
        if (trip.Grant is null)
            return;
        if (report.Kind == ReportKind.Cancel)
            NoteCancel(trip, report.Reason);
        else if (report.EnteredAt is { } enteredAt)
            NoteEntry(trip, enteredAt);
    }

    /// <summary>Only the first word of a trip's entry counts.</summary>
    public void NoteEntry(VehicleTrip trip, long enteredAt)
    {
        if (!trip.TakeEntryToTime())
            return;

        var error = enteredAt - trip.Grant!.Value.Entry;
        var isOffSlot = Math.Abs(error) > trip.Tolerance;
        var before = TakeRecordOf(trip);
        vehicles.Add(
            before with
            {
                Entries = before.Entries + 1,
                OffSlot = before.OffSlot + (isOffSlot ? 1 : 0),
                Earliest = Math.Min(error, before.Earliest ?? error),
                Latest = Math.Max(error, before.Latest ?? error),
            }
        );
        if (!isOffSlot)
            return;

        OffSlot++;
        toldAt = null;
        site.Output.Warn(
            $"The {trip.Name} entered {Milliseconds.AsSeconds(Math.Abs(error))} s {(error < 0 ? "early" : "late")}, "
                + $"outside its tolerance of {Milliseconds.AsSeconds(trip.Tolerance)} s."
        );
    }

    /// <summary>Call it once a step.</summary>
    public void Publish()
    {
        if (!hasNews || (toldAt is { } time && Math.Abs(site.Clock.Monotonic - time) < StatusPause))
            return;

        hasNews = false;
        toldAt = site.Clock.Monotonic;
        Cancelled = cancelled.Count == 0 ? null : new SortedDictionary<string, long>(cancelled, StringComparer.Ordinal);
        Listed = [.. Enumerable.Reverse(vehicles).OrderByDescending(vehicle => vehicle.OffSlot)];
        site.Output.StatusChanged = true;
    }

    private void NoteCancel(VehicleTrip trip, string? reason)
    {
        trip.NoteCancelReason(reason);
        var before = TakeRecordOf(trip);
        vehicles.Add(before with { GivenBack = before.GivenBack + 1, CancelReason = reason });

        var key = reason ?? NoReason;
        if (!cancelled.ContainsKey(key))
        {
            key = cancelled.Count < MaxReasons ? key : OtherReason;
            toldAt = key == OtherReason ? toldAt : null;
        }

        cancelled[key] = cancelled.GetValueOrDefault(key) + 1;
    }

    /// <summary>Takes it out of the list, or makes room for a new one.</summary>
    private Timekeeping TakeRecordOf(VehicleTrip trip)
    {
        hasNews = true;
        var place = vehicles.FindIndex(vehicle => vehicle.Vehicle == trip.Key.Vehicle);
        if (place >= 0)
        {
            var known = vehicles[place];
            vehicles.RemoveAt(place);
            return known with { Tolerance = trip.Tolerance };
        }

        if (vehicles.Count >= MaxVehicles)
        {
            var dropsOneOffSlot = vehicles.Count(vehicle => vehicle.OffSlot > 0) > MaxKeptOffSlot;
            vehicles.RemoveAt(vehicles.FindIndex(vehicle => vehicle.OffSlot > 0 == dropsOneOffSlot));
        }

        return new(trip.Key.Vehicle, trip.Tolerance);
    }
}

using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// Notices that reports wait in a queue, in the broker or here. Every needless message then makes it longer, so it says
/// which commands can be left out, and for how long a vehicle may keep quiet. Times are milliseconds.
/// </summary>
internal sealed class Backlog(IntersectionState site, TripRegistry trips)
{
    /// <summary>A report that takes this much longer than the quickest has waited for more than its window.</summary>
    private const int LateAfter = 250;

    /// <summary>Fewer may be the doing of one vehicle's radio or clock.</summary>
    private const int LateReportsOfABacklog = 8;

    /// <summary>No radio is slower.</summary>
    private const int SlowestRadio = 500;

    /// <summary>Relief ends the lateness, but not its cause, so it goes on for a while.</summary>
    private const int ReliefLasts = 15_000;

    /// <summary>A vehicle that pauses so long is heard again before it counts as silent, even through a backlog.</summary>
    private const int ShortQuiet = 3500;

    /// <summary>After a longer pause, it speaks so long before its grant is due.</summary>
    private const int WakesBeforeDue = 3000;

    /// <summary>A vehicle that is held cannot go before those ahead of it.</summary>
    private const int QuietPerVehicleAhead = 1000;

    /// <summary>Each millisecond of lateness adds so many, until the queue shrinks.</summary>
    private const int QuietPerLateness = 2;

    private long lateness;
    private long quickest = SlowestRadio;
    private int lateInARow;
    private long reliefEnds = long.MinValue;

    public bool IsRelieving => site.Clock.Monotonic < reliefEnds;

    public void Weigh(Report report)
    {
        if (report.SentAt is not { } sentAt)
            return;

        var took = Math.Max(0, site.Now - sentAt);
        quickest = Math.Min(quickest, took);
        lateness = Math.Min(took - quickest, Cadence.LongestQuiet);
        lateInARow = lateness > LateAfter ? Math.Min(lateInARow + 1, LateReportsOfABacklog) : 0;
        if (lateInARow == LateReportsOfABacklog)
            BeginRelief();
    }

    public void BeginRelief()
    {
        if (!IsRelieving)
            site.Output.Warn("Overloaded: reports or steps are late, so vehicles are asked to speak less for a while.");
        reliefEnds = site.Clock.Monotonic + ReliefLasts;
    }

    /// <summary>For the answer to an entry: <see cref="Command.QuietUntil"/>.</summary>
    public long? QuietFor(VehicleTrip trip)
    {
        if (!IsRelieving || trip.State != TripState.Waiting || trip.IsEmergency)
            return null;

        // Beside lamps, a vehicle that is not heard is taken for one that needs a green.
        var longest = site.Now + (site.Signals.IsEmpty ? Cadence.LongestQuiet : ShortQuiet);
        if (!trip.IsPlanned)
        {
            var perVehicleAhead = QuietPerVehicleAhead + (QuietPerLateness * lateness);
            return Math.Min(site.Now + ShortQuiet + (perVehicleAhead * WaitingAheadOf(trip)), longest);
        }

        // The grant comes unasked, so it need ask only if that is lost.
        if (trip.DueAt <= site.Now + ShortQuiet)
            return Math.Max(site.Now, trip.DueAt) + Cadence.Repeat;
        return Math.Clamp(trip.DueAt - WakesBeforeDue, site.Now + Cadence.Heartbeat, longest);
    }

    /// <summary>New advice can wait for the vehicle's next entry, and a repeat for longer. News of a grant cannot.</summary>
    public bool MayGoUntold(VehicleTrip trip)
    {
        if (!IsRelieving)
            return false;

        var contact = trip.Contact;
        if (trip.State == TripState.Waiting)
            return !WouldSleepPastItsGrant(trip);
        var isEarlyRepeat = trip.ChangedAt <= contact.ToldAt && site.Now - contact.ToldAt < Cadence.Heartbeat;
        return isEarlyRepeat && trip.State != TripState.Granted;
    }

    private static bool WouldSleepPastItsGrant(VehicleTrip trip) =>
        trip.IsPlanned
        && trip.DueAt > trip.Contact.HeardAt + ShortQuiet
        && trip.DueAt < trip.Contact.QuietUntil + Cadence.Repeat;

    private int WaitingAheadOf(Trip trip) =>
        trips.LaneOf(trip).Trips.TakeWhile(other => other != trip).Count(other => other.State == TripState.Waiting);
}

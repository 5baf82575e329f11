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

    /// <summary>Fewer may be the doing of their own radios or clocks.</summary>
    private const int LateVehiclesOfABacklog = 8;

    /// <summary>No radio is slower.</summary>
    private const int SlowestRadio = 500;

    /// <summary>Relief ends the lateness, but not its cause, so it goes on for a while.</summary>
    private const int ReliefLasts = 15_000;

    /// <summary>A vehicle that is held cannot go before those ahead of it.</summary>
    private const int QuietPerVehicleAhead = 1000;

    /// <summary>Each millisecond of lateness adds so many, until the queue shrinks.</summary>
    private const int QuietPerLateness = 2;

    /// <summary>By vehicle, since the last report that was not late.</summary>
    private readonly Dictionary<string, long> late = [];

    private long lateness;
    private long quickest = SlowestRadio;
    private long reliefEnds = long.MinValue;

    public bool IsRelieving => site.Clock.Monotonic < reliefEnds;

    public void Weigh(Reported reported)
    {
        if (reported.Report.SentAt is not { } sentAt)
            return;

        var took = Math.Max(0, site.Now - sentAt);
        quickest = Math.Min(quickest, took);
        if (took - quickest <= LateAfter)
        {
            late.Clear();
            lateness = 0;
            return;
        }

        late[reported.Vehicle] = took - quickest;
        if (late.Count < LateVehiclesOfABacklog)
            return;
        lateness = Math.Min(late.Values.Min(), Cadence.LongestQuiet);
        late.Clear();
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
        var longest = site.Now + (site.Signals.IsEmpty ? Cadence.LongestQuiet : Contact.ShortQuiet);
        if (!trip.IsPlanned)
        {
            var perVehicleAhead = QuietPerVehicleAhead + (QuietPerLateness * lateness);
            return Math.Min(site.Now + Contact.ShortQuiet + (perVehicleAhead * WaitingAheadOf(trip)), longest);
        }

        // The grant comes unasked, so it need ask only if that is lost.
        if (trip.DueAt <= site.Now + Contact.ShortQuiet)
            return Math.Max(site.Now, trip.DueAt) + Cadence.Repeat;
        return Math.Clamp(trip.DueAt - VehicleTrip.WakesBeforeDue, site.Now + Cadence.Heartbeat, longest);
    }

    /// <summary>New advice can wait for the vehicle's next entry, and a repeat for longer. News of a grant cannot.</summary>
    public bool MayGoUntold(VehicleTrip trip)
    {
        if (!IsRelieving)
            return false;

        var contact = trip.Contact;
        if (trip.State == TripState.Waiting)
            return !trip.MustBeWoken;
        var isEarlyRepeat = trip.ChangedAt <= contact.ToldAt && site.Now - contact.ToldAt < Cadence.Heartbeat;
        return isEarlyRepeat && trip.State != TripState.Granted;
    }

    private int WaitingAheadOf(Trip trip) =>
        trips.LaneOf(trip).Trips.TakeWhile(other => other != trip).Count(other => other.State == TripState.Waiting);
}

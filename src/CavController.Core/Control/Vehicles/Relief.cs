using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>
/// While the daemon says that it is overloaded, every needless message makes a queue longer. So this says which
/// commands can be left out, and for how long a vehicle may keep quiet. Times are milliseconds.
/// </summary>
internal sealed class Relief(IntersectionState site, TripRegistry trips)
{
    /// <summary>Relief ends the lateness, but not its cause, so it goes on for a while.</summary>
    private const int ReliefLasts = 15_000;

    /// <summary>A vehicle that waits cannot go before those ahead of it.</summary>
    private const int QuietPerVehicleAhead = 1000;

    /// <summary>Each millisecond of lateness adds so many, until the queue shrinks.</summary>
    private const int QuietPerLateness = 2;

    private long lateness;
    private long reliefEnds = long.MinValue;

    public bool IsOn => site.Clock.Monotonic < reliefEnds;

    public void Receive(Overloaded overloaded)
    {
        if (!IsOn)
        {
            site.Output.WarnOfLasting(
                "Overloaded: reports or steps are late, so vehicles are asked to speak less for a while."
            );
        }
        reliefEnds = site.Clock.Monotonic + ReliefLasts;
        if (overloaded.Lateness > 0)
            lateness = Math.Min(overloaded.Lateness, Cadence.LongestQuiet);
    }

    public void NoteCaughtUp() => lateness = 0;

    /// <summary>For the answer to an entry: <see cref="Command.QuietUntil"/>.</summary>
    public long? QuietFor(VehicleTrip trip)
    {
        if (!IsOn || trip.State != TripState.Waiting || trip.IsEmergency || !trip.KeepsTime)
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
        if (!IsOn)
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

using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>Keeps track of which vehicles are owed a command, and writes the commands at the end of the step.</summary>
internal sealed class CommandWriter(IntersectionState site, TripRegistry trips)
{
    /// <summary>A report that is older when it is read has waited for more than the radio and the window.</summary>
    private const int LateAfter = 250;

    /// <summary>Fewer may be the doing of one vehicle's radio or clock.</summary>
    private const int LateReportsOfABacklog = 8;

    private readonly OrderedDictionary<VehicleTrip, Reported> toAnswer = [];
    private readonly List<Refused> toReject = [];

    private int lateInARow;

    /// <summary>Reports then wait in a queue, in the broker or here, and every needless command makes it longer.</summary>
    private bool IsBehind => lateInARow >= LateReportsOfABacklog;

    /// <summary>Of a trip's messages in one step, only the newest is answered. A backlog then costs no more answers.</summary>
    public void Answer(VehicleTrip trip, Reported reported)
    {
        if (reported.Report.SentAt is { } sentAt)
            lateInARow = site.Now - sentAt > LateAfter ? Math.Min(lateInARow + 1, LateReportsOfABacklog) : 0;

        if (!toAnswer.TryGetValue(trip, out var other) || other.Report.Seq <= reported.Report.Seq)
            toAnswer[trip] = reported;
    }

    public void Reject(Refused refused) => toReject.Add(refused);

    public void WriteTo(List<Outgoing> commands, IReadOnlySet<Trip> newGrants)
    {
        foreach (var (trip, reported) in toAnswer)
        {
            site.Changes.DoNotTell(trip);
            if (MayBeAnswered(trip))
                Tell(trip, WithEcho(trip.CurrentCommand(), reported.Report.SentAt, reported.ReceivedAt));
        }

        // The trips that have changed without being asked about.
        if (site.Changes.Untold.Count > 0)
        {
            foreach (var trip in site.Changes.Untold.OfType<VehicleTrip>().Where(trip => !MayGoUntold(trip)))
                Tell(trip, trip.CurrentCommand());
        }

        foreach (var refused in toReject)
            commands.Add(new(refused.Vehicle, RejectOf(refused)));
        toAnswer.Clear();
        toReject.Clear();

        void Tell(VehicleTrip trip, Command command)
        {
            trip.Contact.NoteTold();
            var dated = command with { ClockEpoch = site.Clock.Offset };
            commands.Add(new(trip.Key.Vehicle, dated, IsNewGrant: newGrants.Contains(trip)));
        }
    }

    /// <summary>New advice can wait for the vehicle's next entry, and a repeat for longer. News of a grant cannot.</summary>
    private bool MayGoUntold(VehicleTrip trip)
    {
        var isEarlyRepeat = trip.ChangedAt <= trip.Contact.ToldAt && site.Now - trip.Contact.ToldAt < Cadence.Heartbeat;
        return IsBehind && (trip.State == TripState.Waiting || (isEarlyRepeat && trip.State != TripState.Granted));
    }

    /// <summary>Done says that the end is recorded. Until it is, the vehicle should go on repeating it.</summary>
    private static bool MayBeAnswered(VehicleTrip trip) =>
        trip.State != TripState.Forgotten && (trip.State.IsLive() || trip.IsStored);

    /// <summary>
    /// A reject is about one message. It carries the trip's own revision, so it never displaces the trip's command.
    /// </summary>
    private Command RejectOf(Refused refused)
    {
        var (vehicle, rejection, receivedAt) = refused;
        var trip = rejection.Trip is null ? null : trips.Find(new(vehicle, rejection.Trip));
        var seq = Math.Max(trip?.Seq ?? 0, rejection.Seq ?? 0);
        var reject = new Command(rejection.Trip, CommandKind.Reject, trip?.Revision ?? 0, seq, site.Now)
        {
            Reason = rejection.Reason,
            Detail = rejection.Detail,
            ClockEpoch = site.Clock.Offset,
        };
        return WithEcho(reject, rejection.SentAt, receivedAt);
    }

    /// <summary>The echo lets the vehicle set its clock by the round trip.</summary>
    private Command WithEcho(Command command, long? sentAt, long receivedAt)
    {
        if (sentAt is null)
            return command;
        return command with { Echo = sentAt, ReceivedAt = site.Clock.ReceiptsMayBeOld ? null : receivedAt };
    }
}

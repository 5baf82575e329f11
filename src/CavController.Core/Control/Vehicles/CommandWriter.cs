using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>Keeps track of which vehicles are owed a command, and writes the commands at the end of the step.</summary>
internal sealed class CommandWriter(IntersectionState site, TripRegistry trips, Relief relief)
{
    private readonly OrderedDictionary<VehicleTrip, Reported> toAnswer = [];
    private readonly List<Refused> toReject = [];

    /// <summary>Of a trip's messages in one step, only the newest is answered. A backlog then costs no more answers.</summary>
    public void Answer(VehicleTrip trip, Reported reported)
    {
        if (!toAnswer.TryGetValue(trip, out var other) || other.Report.Seq <= reported.Report.Seq)
            toAnswer[trip] = reported;
    }

    public void Reject(Refused refused) => toReject.Add(refused);

    public void WriteTo(List<Outgoing> commands, List<Trip> newGrants)
    {
        foreach (var (trip, reported) in toAnswer)
        {
            site.Changes.DoNotTell(trip);
            if (MayBeAnswered(trip))
                Tell(trip, AnswerTo(reported, trip));
        }

        // The trips that have changed without being asked about.
        if (site.Changes.Untold.Count > 0)
        {
            foreach (var trip in site.Changes.Untold.OfType<VehicleTrip>().Where(trip => !relief.MayGoUntold(trip)))
                Tell(trip, trip.CurrentCommand(echo: null, receivedAt: null));
        }

        foreach (var refused in toReject)
            commands.Add(new(refused.Vehicle, RejectOf(refused)));
        toAnswer.Clear();
        toReject.Clear();

        void Tell(VehicleTrip trip, Command command)
        {
            trip.Contact.NoteTold();
            commands.Add(new(trip.Key.Vehicle, command, IsNewGrant: newGrants.Contains(trip)));
        }
    }

    private Command AnswerTo(Reported reported, VehicleTrip trip)
    {
        var sentAt = reported.Report.SentAt;
        var answer = trip.CurrentCommand(echo: sentAt, ReceiptOf(sentAt, reported.ReceivedAt));
        if (relief.QuietFor(trip) is not { } quietUntil)
            return answer;

        trip.Contact.AllowQuiet(quietUntil);
        return answer with { QuietUntil = quietUntil };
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
        return new(rejection.Trip, CommandKind.Reject, trip?.Revision ?? 0, seq, site.Now)
        {
            Reason = rejection.Reason,
            Detail = rejection.Detail,
            Echo = rejection.SentAt,
            ReceivedAt = ReceiptOf(rejection.SentAt, receivedAt),
            ClockEpoch = site.Clock.Offset,
        };
    }

    /// <summary>With the echo, it lets the vehicle set its clock by the round trip.</summary>
    private long? ReceiptOf(long? sentAt, long receivedAt) =>
        sentAt is null || site.Clock.ReceiptsMayBeOld ? null : receivedAt;
}

using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <summary>Who is owed a command. The commands are written last, so each shows its trip as the step leaves it.</summary>
internal sealed class Answers(Intersection intersection, Site site, Traffic traffic)
{
    private readonly List<(Trip Trip, Reported Question)> questions = [];
    private readonly List<Refused> refusals = [];

    public void Answer(Trip trip, Reported question) => questions.Add((trip, question));

    public void Reject(Refused refused) => refusals.Add(refused);

    public void Reject(Reported reported, string reason, string detail) =>
        Reject(new(reported.Vehicle, Rejection.Of(reported.Report, reason, detail), reported.ReceivedAt));

    public void WriteTo(List<Outgoing> commands, HashSet<Trip> newGrants)
    {
        foreach (var (trip, question) in questions)
        {
            traffic.Untold.Remove(trip);

            // Done says that the end is recorded. Until it is, the vehicle should go on repeating it.
            if (trip.State != TripState.Forgotten && (trip.State.IsLive() || !traffic.Unsaved.Contains(trip)))
                Tell(trip, Echoing(trip.CurrentCommand(site.Now), question.Report.SentAt, question.ReceivedAt));
        }

        foreach (var trip in traffic.Untold)
        {
            if (trip.Robot is null)
                Tell(trip, trip.CurrentCommand(site.Now));
            else if (trip.IsBeingCleared ? trip.Key.Trip != Robots.Sightings.NoClaim : trip.Robot.Claim is not null && !trip.IsSilent(site.Now))
                Permit(trip);
        }

        foreach (var (vehicle, rejection, receivedAt) in refusals)
        {
            // A reject is about one message. It carries the trip's own revision, so it never displaces the trip's command.
            var trip = rejection.Trip is null ? null : traffic.Find(new(vehicle, rejection.Trip));
            var command = new Command(rejection.Trip, CommandKind.Reject, trip?.Revision ?? 0, Math.Max(trip?.Seq ?? 0, rejection.Seq ?? 0), site.Now)
            {
                Reason = rejection.Reason,
                Detail = rejection.Detail,
                ClockEpoch = site.ClockOffset,
            };
            commands.Add(new(vehicle, Echoing(command, rejection.SentAt, receivedAt)));
        }

        questions.Clear();
        refusals.Clear();
        traffic.Untold.Clear();

        void Tell(Trip trip, Command command)
        {
            trip.ToldAt = site.Now;
            commands.Add(new(trip.Key.Vehicle, command with { ClockEpoch = site.ClockOffset }, newGrants.Contains(trip)));
        }
    }

    private void Permit(Trip trip)
    {
        trip.ToldAt = site.Now;
        if (trip.State == TripState.Granted)
            trip.Robot!.PermittedAt = site.Now;
        site.Output.Permits.Add(trip.CurrentPermit(site.Now, intersection.Zone?.Lease ?? 0));
    }

    private Command Echoing(Command command, long? sentAt, long receivedAt) =>
        sentAt is null ? command : command with { Echo = sentAt, ReceivedAt = site.StepsWithOldReceipts > 0 ? null : receivedAt };
}

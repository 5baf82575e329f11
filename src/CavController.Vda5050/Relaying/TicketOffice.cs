using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Gathers the grants for one robot's next stretch. Zones are asked one after another, always in the order of their
/// ids, so that no two robots each hold what the other waits for. Times are on the monotonic clock.
/// </summary>
internal sealed class TicketOffice
{
    /// <summary>A grant is repeated twice a second. One that is older than this may have been taken back.</summary>
    public const long GrantLasts = 1500;

    /// <summary>How long some zones of a stretch are kept from others while the rest are not to be had.</summary>
    private const long Patience = 12_000;

    private readonly Dictionary<(string Zone, string Claim), (PermitKind Kind, long Time)> answers = [];
    private long? firstAskedAt;
    private long? firstGrantAt;
    private long pausedUntil = long.MinValue;
    private int count;

    /// <summary>Those that no dispatch relies on yet. They can be given back at any time.</summary>
    public List<Ticket> Open { get; } = [];

    public void Hear(Permit permit, string zone, long time) => answers[(zone, permit.Claim)] = (permit.Kind, time);

    public ClaimState StateOf(Ticket ticket) =>
        KindOf(ticket) == PermitKind.Granted ? ClaimState.Granted : ClaimState.Asked;

    public bool IsValid(Ticket ticket, long now) =>
        KindOf(ticket) == PermitKind.Granted && now - answers[(ticket.Zone, ticket.Id)].Time < GrantLasts;

    public bool IsAskedSince(Ticket ticket, long time) => Open.Contains(ticket) && firstAskedAt >= time;

    public bool IsGrantedSince(Ticket ticket, long time) =>
        KindOf(ticket) == PermitKind.Granted && answers[(ticket.Zone, ticket.Id)].Time >= time;

    public bool IsLost(Ticket ticket) => KindOf(ticket) is PermitKind.Revoked or PermitKind.Rejected;

    public void GiveBack()
    {
        Open.Clear();
        firstAskedAt = firstGrantAt = null;
    }

    public void KeepAnswersTo(IEnumerable<Ticket> tickets)
    {
        foreach (var claim in answers.Keys.Except(tickets.Select(ticket => (ticket.Zone, ticket.Id))).ToList())
            answers.Remove(claim);
    }

    /// <param name="visits">The stretch's zones that the robot has yet to leave.</param>
    /// <param name="heldFor">The ticket that the robot is in a zone on already, if there is one to go on with.</param>
    /// <returns>A valid ticket for each, once there is one.</returns>
    public List<Ticket>? Gather(
        Itinerary itinerary,
        Stretch stretch,
        List<Visit> visits,
        Func<Visit, Ticket?> heldFor,
        ClockReading now
    )
    {
        var isOutdated = Open.Exists(ticket => !visits.Exists(visit => ticket.IsFor(itinerary, stretch, visit)));
        if (Open.Exists(IsLost) || now.Monotonic - firstGrantAt > Patience)
            pausedUntil = now.Monotonic + Cadence.Repeat;
        if (isOutdated || now.Monotonic < pausedUntil)
            GiveBack();
        if (now.Monotonic < pausedUntil)
            return null;

        var tickets = new List<Ticket>();
        foreach (var visit in visits)
        {
            var ticket = Open.Find(open => open.IsFor(itinerary, stretch, visit)) ?? heldFor(visit);
            if (ticket is null)
            {
                Open.Add(new($"{now.Wall:x}-{++count}", visit.Zone.Id, itinerary.Tour, stretch.Hold.Sequence));
                firstAskedAt ??= now.Monotonic;
                return null;
            }

            if (!IsValid(ticket, now.Monotonic))
                return null;

            tickets.Add(ticket);
            if (Open.Contains(ticket))
                firstGrantAt ??= now.Monotonic;
        }

        return tickets;
    }

    private PermitKind? KindOf(Ticket ticket) =>
        answers.TryGetValue((ticket.Zone, ticket.Id), out var answer) ? answer.Kind : null;
}

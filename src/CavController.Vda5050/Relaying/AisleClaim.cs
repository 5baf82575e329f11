using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// The relay's one claim on an aisle, for all its robots there. It keeps robots of version 3 and vehicles out, and lets
/// an operator close the aisle. Times are on the monotonic clock.
/// </summary>
internal sealed class AisleClaim(RelayZone zone)
{
    /// <summary>A robot that waits for the aisle says so more often than this.</summary>
    private const long WishLasts = 1000;

    /// <summary>
    /// The count of its states follows the clock, so that a restart of ours does not look like a twin.
    /// </summary>
    private const long MillisecondsPerCount = 100;

    private readonly HashSet<string> inside = [];
    private Claim? claim;
    private long? wantedAt;
    private long? openAt;
    private (Claim? Claim, bool IsOccupied, long At) told = (null, false, long.MinValue / 2);

    public RelayZone Zone => zone;

    /// <summary>Those inside may drive on.</summary>
    public bool IsHeld => claim?.State == ClaimState.Granted;

    /// <summary>More may enter.</summary>
    public bool IsOpen(long now) => IsHeld && now - openAt < TicketOffice.GrantLasts;

    public bool Has(string robot) => inside.Contains(robot);

    public void Want(long now) => wantedAt = now;

    /// <param name="isInside">It is in the aisle, or released into it.</param>
    public void Note(string robot, bool isInside) => _ = isInside ? inside.Add(robot) : inside.Remove(robot);

    public void Hear(Permit permit, long time)
    {
        if (permit.Claim != claim?.Id)
            return;

        openAt = permit is { Kind: PermitKind.Granted, AdmitsNoMore: false } ? time : null;
        claim = permit.Kind switch
        {
            PermitKind.Granted => claim with { State = ClaimState.Granted },
            PermitKind.Queued => claim,
            _ => null,
        };
    }

    /// <returns>What to tell the zone, if anything is due.</returns>
    public Sighted? Advance(ClockReading now)
    {
        var isOccupied = inside.Count > 0;
        var isNeeded = isOccupied || now.Monotonic - wantedAt < WishLasts;
        claim = isNeeded ? claim ?? new($"{now.Wall:x}", ClaimState.Asked) : null;

        var isRepeatDue =
            now.Monotonic - told.At >= Cadence.Repeat && (isNeeded || zone.Watched.Contains(Sighted.Relay));
        if ((claim, isOccupied) == (told.Claim, told.IsOccupied) && !isRepeatDue)
            return null;

        told = (claim, isOccupied, now.Monotonic);
        return new(
            Sighted.Relay,
            new(now.Wall, now.Wall / MillisecondsPerCount),
            claim is null ? [] : [claim],
            now.Wall
        )
        {
            Where = isOccupied ? Whereabouts.Inside : Whereabouts.Outside,
            Fits = [],
            IsRelayed = true,
        };
    }
}

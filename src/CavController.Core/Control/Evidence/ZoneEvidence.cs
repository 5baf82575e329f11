using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>Judges the detectors in the conflict zone. It keeps a group in use past its clearance, for as long as somebody may be on its way across.</summary>
internal sealed class ZoneEvidence(IntersectionState site, TripRegistry trips)
{
    /// <summary>Milliseconds after red in which one who entered on amber may yet reach a detector in the zone.</summary>
    private const long LateEntry = 2000;

    /// <summary>A hold this long past red is no longer an ordinary crossing.</summary>
    private const long LongHold = 20_000;

    private static readonly Cause Occupied = new(
        Reasons.Occupied,
        "This detector shows somebody in the conflict zone."
    );

    private readonly SignalBoard board = site.Signals;
    private readonly ILookup<int, DetectorState> detectorsOf = site
        .Signals.Detectors.Where(state => state.Detector.IsInZone)
        .ToLookup(state => state.Detector.Group);

    /// <summary>The detectors that have held their group for long, by the name that an operator clears.</summary>
    public IEnumerable<(string Name, Cause Cause)> Holdups =>
        from lamp in board.Lamps
        where lamp.IsOccupied
        from state in detectorsOf[lamp.Index]
        where ShowsSomebody(state) && site.Now - Math.Max(state.ChangedAt, lamp.RedSince ?? site.Now) > LongHold
        select (state.Detector.Id, Occupied);

    public void Update()
    {
        foreach (var lamp in board.Lamps)
        {
            var isOccupied = detectorsOf[lamp.Index].Any(ShowsSomebody) && (lamp.IsOccupied || MayBeOurs(lamp));
            if (isOccupied && !lamp.IsOccupied)
            {
                site.Interlock.Doubt(lamp.Occupants, lamp.Way);
                RevokeGrantsAcross(lamp);
            }
            else if (!isOccupied && lamp.IsOccupied)
            {
                site.Interlock.Release(lamp.Occupants, new Proof(Grounds.StaysOut, site.Now));
            }

            // Those who waited inside drive off only now, so the clearance starts again.
            if (lamp.RedSince is not null && UnseenWaitFor(lamp) is not null)
            {
                lamp.RestartRed();
                site.Interlock.Release(lamp, new Proof(Grounds.HasLeft, site.Now));
            }
        }
    }

    /// <summary>Whether drivers of a red group may stand unseen in the zone, and wait for this green to end.</summary>
    public bool KeepsOthersInside(GroupLamp open) => Array.Exists(board.Lamps, lamp => UnseenWaitFor(lamp) == open);

    public void Dismiss(string detector) =>
        Array.Find(board.Detectors, state => state.Detector.Id == detector && state.Detector.IsInZone)?.Dismiss();

    /// <summary>A silent detector's last word stands.</summary>
    private static bool ShowsSomebody(DetectorState state) => state.IsOccupied && !state.IsDismissed;

    /// <summary>A detector on a roadway also sees those who cross it by right.</summary>
    private bool MayBeOurs(GroupLamp lamp)
    {
        if (lamp.IsForPeople || !lamp.IsClearAt(site.Now, (int)LateEntry))
            return true;

        var isAnyGroupCrossing = Array.Exists(board.Lamps, other =>
            board.Timings.Clearance(other.Index, lamp.Index) is > 0 and var clearance
            && !other.IsClearAt(site.Now, clearance + (int)LateEntry)
        );
        return !isAnyGroupCrossing && site.Interlock.Holds.All(hold => hold.Kind == HoldKind.Green);
    }

    private void RevokeGrantsAcross(GroupLamp lamp)
    {
        foreach (var trip in trips.Live.Where(trip => trip.IsYetToEnter))
        {
            if (board.Timings.ClearanceBefore(lamp.Index, trip.Passage) > 0)
                trip.Revoke(Reasons.Blocked);
        }
    }

    /// <summary>
    /// Drivers who give way wait inside the zone. Without a detector there, they are taken to do so until the green
    /// that they gave way to has ended.
    /// </summary>
    private GroupLamp? UnseenWaitFor(GroupLamp lamp)
    {
        if (lamp.Told != Aspect.Red || detectorsOf[lamp.Index].Any(state => state.Fault is null))
            return null;

        return Array.Find(board.Lamps, other =>
            other != lamp
            && board.Timings.GivesWay(lamp.Index, other.Index)
            && other.MayBeOpen
            && other.OpenedAt <= lamp.ToldAt
        );
    }
}

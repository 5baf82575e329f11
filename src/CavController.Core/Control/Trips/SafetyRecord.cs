using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>What a trip that has been told to stop is waiting for. The journal stores these by name.</summary>
internal enum Awaited
{
    /// <summary>Its road user's word that it has stopped, or has left.</summary>
    Word,

    /// <summary>It was found in the conflict zone without a grant, and waits for one to drive out on.</summary>
    WayOut,

    /// <summary>An operator has cleared it, but the robot may not know that yet.</summary>
    EndOfLease,
}

/// <summary>What safety needs to know after a restart, of a trip that has had a hold.</summary>
/// <param name="EndedOn">Null while it has its hold.</param>
/// <param name="AlarmedAt">When it was made overdue before its time, if it was.</param>
internal sealed record SafetyRecord(Grounds? EndedOn, Awaited Awaited, bool IsContested, long? AlarmedAt)
{
    /// <summary>Formats 1 and 2 told all this by the trip's reason, and by dating an alarmed trip's slot back.</summary>
    public static SafetyRecord OfEarlierFormat(TripRecord trip)
    {
        Grounds? endedOn = (trip.State, trip.Reason) switch
        {
            (TripState.Waiting or TripState.Granted or TripState.Revoked, _) => null,
            (TripState.Exited, _) => Grounds.HasLeft,
            (TripState.Cancelled, not Reasons.Changed) => Grounds.StaysOut,
            (_, Reasons.Clock or Reasons.Inside) => Grounds.LapsedButMayCome,
            _ => Grounds.Lapsed,
        };
        var awaited = (trip.State, trip.Reason) switch
        {
            (TripState.Revoked, Reasons.Inside) => Awaited.WayOut,
            (TripState.Revoked, Reasons.Cleared) => Awaited.EndOfLease,
            _ => Awaited.Word,
        };
        var isDatedBack = !trip.IsVehicle && trip.Grant?.Expected < trip.Grant?.Entry;
        return new(endedOn, awaited, trip.Reason == Reasons.Twin, isDatedBack ? trip.ChangedAt : null);
    }
}

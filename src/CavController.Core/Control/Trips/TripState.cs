namespace CavController.Core.Control.Trips;

/// <summary>The journal stores these by name.</summary>
public enum TripState
{
    Waiting,
    Granted,

    /// <summary>Asked to stop. It may not be able to, so the slot stays its own.</summary>
    Revoked,

    /// <summary>Seen before the hold line after its slot. It has yet to cancel.</summary>
    Missed,

    // Ended by the vehicle.
    Exited,
    Cancelled,

    /// <summary>Ended by the controller: its slot ran out, or the vehicle went on to another trip.</summary>
    Lapsed,

    /// <summary>Ended by an operator.</summary>
    Cleared,

    /// <summary>Dropped before any grant. It has not ended: the next entry starts it again.</summary>
    Forgotten,
}

public static class TripStates
{
    public static bool IsLive(this TripState state) => state <= TripState.Missed;
}

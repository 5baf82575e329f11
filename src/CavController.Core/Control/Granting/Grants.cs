using CavController.Core.Control.Trips;
using CavController.Core.Interlock;

namespace CavController.Core.Control.Granting;

/// <summary>What the interlock has said to one step's requests for trips.</summary>
internal sealed class Grants
{
    /// <summary>The trips that have just got their slot or the zone.</summary>
    public List<Trip> New { get; } = [];

    /// <summary>The trips that stand in the conflict zone, and may now drive out.</summary>
    public List<Trip> WaysOut { get; } = [];

    /// <summary>What a sound plan would not have asked for.</summary>
    public List<(Trip Trip, Refusal Refusal)> Refused { get; } = [];

    /// <summary>Asks for the slot that a trip is advised, or for the zone.</summary>
    /// <returns>Whether the trip has it.</returns>
    public bool TryGrant(Trip trip)
    {
        var refusal = trip.RequestHold();
        if (refusal is null)
            New.Add(trip);
        else if (refusal != Refusal.InUse && trip.KnownMovement is not null)
            Refused.Add((trip, refusal.Value));
        return refusal is null;
    }

    /// <inheritdoc cref="Trip.RequestWayOut"/>
    public void TryLetOut(Trip trip, Func<Trip, bool> waitsItsTurn, bool despiteClosure)
    {
        // Others hear of its block first, and have a step in which to answer.
        if (trip.IsStored && trip.RequestWayOut(waitsItsTurn, despiteClosure))
            WaysOut.Add(trip);
    }
}

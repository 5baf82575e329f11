using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Reservations;

/// <summary>
/// How one kind of road user gets a reservation and gives it up: a timed slot for vehicles, the zone until it has left
/// for robots, a green for people. A kind has its own inputs and its own answers.
/// </summary>
/// <remarks>
/// Each method is handed everything, and picks out what is its kind's own. So no other code asks which kind it has.
/// </remarks>
internal interface IRightOfWay
{
    /// <summary>At the start: makes a trip from the journal's record.</summary>
    /// <returns>Null if the record is another kind's.</returns>
    Trip? Restore(TripRecord record);

    /// <summary>In the evidence stage: starts, follows and ends trips, as far as an input can be believed.</summary>
    void Receive(Input input);

    /// <summary>In the evidence stage: an operator says that these trips are not in the conflict zone.</summary>
    /// <param name="name">The vehicle, robot or detector that the operator has named.</param>
    void Clear(string name, IReadOnlyList<Trip> cleared);

    /// <summary>At the end of the evidence stage: ends the trips that time alone has ended.</summary>
    void Expire();

    /// <summary>In the reservation stage: asks the table for the grants whose time has come.</summary>
    void Reserve(CrossingPlan plan, ReservationTable reservations);

    /// <summary>In the answer stage, once the journal is written: tells its road users how their trips stand.</summary>
    /// <param name="newGrants">The grants that are sent for the first time.</param>
    void Answer(Output output, IReadOnlySet<Trip> newGrants);
}

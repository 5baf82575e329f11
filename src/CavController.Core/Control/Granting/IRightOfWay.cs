using CavController.Core.Control.Planning;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;

namespace CavController.Core.Control.Granting;

/// <summary>
/// How one kind of road user gets a hold and gives it up: a slot for vehicles, the zone until it has left for robots,
/// a green for people. A kind has its own inputs and its own answers.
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
    void Clear(string name, IReadOnlyList<Trip> cleared, Proof operatorsWord);

    /// <summary>At the end of the evidence stage: ends the trips that time alone has ended.</summary>
    void Expire();

    /// <summary>In the grant stage: asks the interlock for the holds whose time has come.</summary>
    void RequestHolds(Proposal proposal, Grants grants);

    /// <summary>In the answer stage, once the journal is written: tells its road users how they stand.</summary>
    void Answer(Output output, Grants grants);
}

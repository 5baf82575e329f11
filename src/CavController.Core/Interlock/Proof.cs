namespace CavController.Core.Interlock;

/// <summary>What a proof shows. The journal stores these by name.</summary>
internal enum Grounds
{
    /// <summary>The road user has crossed and is out, or the signal group's lamps are red.</summary>
    HasLeft,

    /// <summary>Nobody is on this way, and nobody will come on this hold. Its slot can go to another.</summary>
    StaysOut,

    /// <summary>The holder does not stand in the zone. But if it had a slot, that may be in use, if only by a twin.</summary>
    Lapsed,

    /// <summary>The same, and the entry time that was sent still lies ahead.</summary>
    LapsedButMayCome,
}

/// <summary>
/// The one thing that ends a hold. Only the evidence stage and an operator's order make one; a test sees to that.
/// </summary>
/// <param name="Time">Since when it has been so.</param>
internal sealed record Proof(Grounds Grounds, long Time);

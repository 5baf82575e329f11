namespace CavController.Core.Control.Evidence;

/// <summary>
/// Whether a second sender has used a holder's name, and so which of its reports can still be believed.
/// </summary>
internal enum Contest
{
    None,

    /// <summary>On another trip. Only reports on the holder's own trip can free the zone.</summary>
    OtherTrip,

    /// <summary>On the very trip. Only an exit can free the zone, since only the holder crosses.</summary>
    SameTrip,
}

namespace CavController.Core.Control.Evidence;

/// <summary>How far a robot's state can be believed.</summary>
internal enum Credibility
{
    Believed,

    /// <summary>Believed, but the robot has restarted since the last one.</summary>
    Restarted,

    /// <summary>
    /// A holder's time has gone back, so the state may be new or old. It can block, but frees nothing.
    /// </summary>
    ClockSetBack,

    /// <summary>It cannot be put in order with the others. All that counts is a position inside the zone.</summary>
    Undated,

    /// <summary>It tells nothing that a newer one has not told, or that a later one will not tell.</summary>
    Ignored,

    /// <summary>The holder cannot have got there. So nobody knows where it is.</summary>
    Impossible,
}

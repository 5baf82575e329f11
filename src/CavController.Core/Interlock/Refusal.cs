namespace CavController.Core.Interlock;

/// <summary>Why the interlock does not let somebody go.</summary>
internal enum Refusal
{
    // A gate is shut.
    Paused,
    JournalFailing,
    BrokerLost,
    CabinetAtFault,
    Closed,
    SafeGap,

    /// <summary>The slot has passed, or lies further ahead than a successor's safe gap would cover.</summary>
    OutOfTime,

    /// <summary>It asks for a hold and has one, or for a way out and is not stopped in the zone.</summary>
    OutOfTurn,

    /// <summary>A vehicle that has not kept its slot is in its way.</summary>
    Blocked,

    /// <summary>It is nearer to another slot than their separation.</summary>
    TooClose,

    /// <summary>
    /// Somebody is in its way who will leave in due course. No plan can know exactly when, so this
    /// is no fault of the planner's.
    /// </summary>
    InUse,
}

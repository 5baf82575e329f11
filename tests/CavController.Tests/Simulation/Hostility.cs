namespace CavController.Tests.Simulation;

/// <summary>
/// The ways in which the senders themselves are at fault, until it heals. Each is on in about a third of the seeds.
/// </summary>
[Flags]
public enum Hostility
{
    None = 0,

    /// <summary>
    /// It forgets everything, wherever it is. It may reuse its trip's name and its counts, and want another movement.
    /// </summary>
    Reboots = 1 << 0,

    /// <summary>Two senders have one id.</summary>
    Twins = 1 << 1,

    /// <summary>A vehicle's clock is behind and it does not know; a sender's time stamps are stepped.</summary>
    Clocks = 1 << 2,

    /// <summary>A vehicle hears nothing until an operator finds it in the status.</summary>
    Deafness = 1 << 3,

    /// <summary>Messages wait in a queue and come in a burst, or come again long after.</summary>
    Queues = 1 << 4,

    /// <summary>Positions and speeds are off by a little, and now and then by a lot.</summary>
    Noise = 1 << 5,

    /// <summary>A vehicle cancels and then rolls in; a robot's order is cancelled wherever it is.</summary>
    Cancels = 1 << 6,

    /// <summary>States are spelt in every way, and have bad optional parts.</summary>
    Spellings = 1 << 7,

    /// <summary>A robot's load sits off centre.</summary>
    Loads = 1 << 8,

    /// <summary>
    /// Vehicles speak as release 0.1.0 did: their cancels tell no place, and they read no movement in a command.
    /// </summary>
    FirstRelease = 1 << 9,
}

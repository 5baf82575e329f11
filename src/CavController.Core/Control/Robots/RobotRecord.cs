namespace CavController.Core.Control.Robots;

/// <summary>What is stored of a robot, beside its trip.</summary>
/// <param name="InDoubt">
/// It may have restarted, so a claim that it no longer lists does not show that it has left.
/// </param>
public sealed record RobotRecord(Stamp Stamp, Whereabouts Where, bool InDoubt);

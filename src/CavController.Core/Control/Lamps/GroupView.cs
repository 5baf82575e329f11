using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>A signal group, for those who watch.</summary>
/// <param name="Shown">Null while the cabinet is not heard.</param>
/// <param name="IsHeld">A detector shows somebody on its way across.</param>
/// <param name="Waiting">The unconnected road users that are thought to be on their way to it.</param>
public sealed record GroupView(Aspect? Shown, long? CalledAt, bool IsHeld, IReadOnlyList<WaitingView> Waiting);

/// <param name="Movement">One of its lane's. Its own is not known.</param>
/// <param name="Distance">To the conflict zone.</param>
public readonly record struct WaitingView(int Movement, double Distance);

using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>The cabinet says what its lamps show.</summary>
public sealed record LampsShown(SignalState State, long ReceivedAt) : Input;

/// <summary>The cabinet says what a detector reads.</summary>
public sealed record Detected(string Detector, DetectorReading Reading, long ReceivedAt) : Input;

namespace CavController.Protocol;

/// <summary>To the cabinet: what each signal group is to show. Instants are Unix milliseconds.</summary>
/// <param name="ValidUntil">After this, the cabinet ends every green through amber, and holds red.</param>
public sealed record SignalCommand(long SentAt, long ValidUntil, IReadOnlyDictionary<string, Aspect> Groups);

/// <summary>From the cabinet: what each signal group really shows.</summary>
public sealed record SignalState(long Time, IReadOnlyDictionary<string, Aspect> Groups);

/// <summary>From the cabinet: what one detector or button reads.</summary>
public sealed record DetectorReading(long Time, bool Occupied);

namespace CavController.Core.Control.Lamps;

/// <summary>What is stored of a signal group.</summary>
/// <param name="MayBeOpen">It has been told green, and the cabinet has not confirmed red since.</param>
/// <param name="CalledAt">When the call came that has yet to get its green.</param>
public sealed record GroupRecord(string Id, bool MayBeOpen, long? CalledAt = null);

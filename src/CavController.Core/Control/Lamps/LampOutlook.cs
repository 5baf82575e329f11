using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>What may be said in public of one signal group.</summary>
/// <param name="Aspect">Null if it is not known for sure.</param>
/// <param name="LastsUntil">It does not change sooner, even if this is the last that the cabinet hears of us.</param>
public readonly record struct LampOutlook(Aspect? Aspect, long LastsUntil);

using System.Text.Json.Serialization;

namespace CavController.Core.Control.Lamps;

/// <summary>What is stored of a signal group.</summary>
/// <param name="MayBeOpen">It has been told green, and the cabinet has not confirmed red since.</param>
/// <param name="CalledAt">When the call came that has yet to get its green.</param>
public sealed record GroupRecord(string Id, bool MayBeOpen, long? CalledAt = null)
{
    /// <summary>Null if it was stored in format 2.</summary>
    [JsonInclude]
    internal GroupTerms? Terms { get; init; }

    /// <summary>Its detectors that an operator has cleared; null for none.</summary>
    [JsonInclude]
    internal IReadOnlyList<string>? Dismissed { get; init; }
}

/// <summary>What the intersection's file said of a group. The next run may have another file. Times are milliseconds.</summary>
/// <param name="Movements">By id.</param>
/// <param name="Validity">No command was valid for longer.</param>
/// <param name="TimeToClear">From the end of the last command until its road users have left.</param>
internal sealed record GroupTerms(IReadOnlyList<string> Movements, long Validity, long TimeToClear);

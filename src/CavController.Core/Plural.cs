using System.ComponentModel;

namespace CavController.Core;

/// <summary>Counts in sentences for people.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Plural
{
    /// <summary>"1 vehicle" or "2 vehicles", for a noun whose plural ends in s.</summary>
    public static string Of(long count, string one) => Of(count, one, one + "s");

    /// <summary>"1 vehicle waits" or "2 vehicles wait".</summary>
    public static string Of(long count, string one, string many) => $"{count} {(count == 1 ? one : many)}";
}

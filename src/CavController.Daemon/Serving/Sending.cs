using CavController.Adapters;

namespace CavController.Daemon.Serving;

/// <summary>Which of a step's answers may leave. A recording stores these by number, and an incident by name.</summary>
internal enum Sending
{
    /// <summary>There is no connection.</summary>
    Nothing,

    /// <summary>Another controller may have taken over.</summary>
    Receipts,

    /// <summary>The step is too old for perishable answers.</summary>
    Stops,
    All,
}

internal static class Sendings
{
    public static bool Allows(this Sending sending, AnswerKind kind) =>
        kind switch
        {
            AnswerKind.Receipt => sending >= Sending.Receipts,
            AnswerKind.Stop => sending >= Sending.Stops,
            _ => sending == Sending.All,
        };
}

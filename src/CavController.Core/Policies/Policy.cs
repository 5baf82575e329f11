namespace CavController.Core.Policies;

/// <summary>How vehicles are ordered. Advice and grants work the same under all.</summary>
public enum Policy
{
    /// <summary>After each short window, every vehicle without a grant is planned anew.</summary>
    Receding,

    /// <summary>By arrival.</summary>
    Fcfs,

    /// <summary>The paper's: disjoint windows, each solved once.</summary>
    Rolling,

    /// <summary>All vehicles at once. Offline only.</summary>
    Optimal,
}

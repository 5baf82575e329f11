using CavController.Core.Control.Trips;
using CavController.Core.Intersections;

namespace CavController.Core.Control;

/// <summary>A live trip, for those who watch.</summary>
/// <param name="Movement">Only a stand-in if its passage promises nothing.</param>
/// <param name="Entry">Its grant, or else its advice.</param>
public sealed record TripView(
    TripKey Key,
    int Movement,
    TripState State,
    string? Reason,
    bool IsOverdue,
    Observation Seen,
    long Entry,
    Passage Passage,
    double HoldLine
);

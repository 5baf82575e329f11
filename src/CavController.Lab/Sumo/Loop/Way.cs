using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>How a vehicle gets from a lane to the next controlled junction, and across.</summary>
/// <param name="EntryOdometer">What its odometer will show as it enters.</param>
/// <param name="Start">The lane that it is on, or comes out on from the junction before.</param>
/// <param name="IsClear">No change of lane and no giving way lies between it and the junction.</param>
/// <param name="HasStop">It has a stop to make first, as a bus may.</param>
/// <param name="Lanes">The lanes that it takes up to there, as far as they are known.</param>
internal sealed record Way(
    RoadLink Link,
    double EntryOdometer,
    RoadLane Start,
    bool IsClear,
    bool HasStop,
    IReadOnlyList<RoadLane> Lanes
)
{
    /// <summary>The lane that it must change to first, if it must.</summary>
    public int? ChangeTo => Lanes[0] == Start ? null : Lanes[0].Index;

    /// <summary>It has one more junction to cross before ours, and must give way there.</summary>
    public bool GivesWayLast { get; init; }

    /// <summary>Its way on from there, if that leads along a corridor.</summary>
    public Way? Next { get; init; }
}

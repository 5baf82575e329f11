using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A lane on a vehicle's way, and what its odometer will show at the start of it.</summary>
internal readonly record struct Stretch(RoadLane Lane, double Odometer);

/// <summary>How a vehicle gets from a lane to a controlled junction, and across.</summary>
/// <param name="EntryOdometer">What its odometer will show as it enters.</param>
/// <param name="Stretches">The lanes that it takes, up to some way beyond the junction.</param>
internal sealed record Way(RoadLink Link, double EntryOdometer, List<Stretch> Stretches)
{
    public double ExitOdometer { get; } = EntryOdometer + Link.Length;

    /// <summary>The lane of the last road that it is on, or comes onto.</summary>
    public required RoadLane ComesOn { get; init; }

    /// <summary>The lane beside its own that it must change to first, if it must.</summary>
    public RoadLane? ChangeTo { get; init; }

    /// <summary>
    /// Its odometer from which no change of lane, stop, slow turn or giving way is left before the junction.
    /// </summary>
    public double LinedUpFrom { get; init; }

    /// <summary>Its odometer from which no other way meets or leaves its own before the junction.</summary>
    public double AloneFrom { get; init; }

    /// <summary>It has a stop to make first, as a bus may.</summary>
    public bool HasStop { get; init; }

    /// <summary>Its odometer at the first place beyond the junction where it may have to give way.</summary>
    public double? GivesWayAt { get; init; }

    /// <summary>Whether it takes another lane of the same road, or of the same way across a junction.</summary>
    public bool RunsBeside(RoadLane lane) =>
        Stretches.Find(stretch => stretch.Lane.Edge == lane.Edge).Lane is { } own && !ReferenceEquals(own, lane);
}

using NetTopologySuite.Geometries;

namespace CavController.Vda5050.Relaying;

/// <summary>Where a robot will stand once it has driven all that is released to it.</summary>
/// <param name="Remaining">Metres that it had to go at its last state.</param>
internal sealed record Course(string Robot, string? Map, Coordinate Rest, double Remaining)
{
    /// <summary>The least that it may have to go by now.</summary>
    public double RemainingAtLeast { get; init; }

    /// <summary>If it has not been heard since our start: the nodes that it may be standing at, or before.</summary>
    public IReadOnlyList<Coordinate> MayBeBefore { get; init; } = [];

    /// <summary>Where it stands for now, if that is short of its rest.</summary>
    public Coordinate? Halt { get; init; }

    /// <summary>The way from its rest through the stretch that it will wait for there. Null if there is none.</summary>
    public IReadOnlyList<Coordinate>? WayOn { get; init; }

    public static Course Of(string robot, Itinerary itinerary, long releasedTo, double progress)
    {
        var rest = itinerary.StopAt(releasedTo);
        var next = itinerary.Stretches.FirstOrDefault(stretch => stretch.Hold.Sequence == releasedTo);
        return new(robot, rest.Map, rest.Place, Math.Max(0, rest.Along - progress))
        {
            WayOn = next is null ? null : itinerary.WayBetween(rest.Along, next.Exit).Points,
        };
    }
}

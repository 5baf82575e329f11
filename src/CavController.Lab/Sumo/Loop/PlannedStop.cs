using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A stop on a vehicle's route, as a bus has them.</summary>
/// <param name="Position">Metres along the lane, for its front.</param>
/// <param name="Seconds">Negative if it waits for a time of day, or for a passenger.</param>
internal sealed record PlannedStop(RoadLane Lane, double Position, double Seconds)
{
    /// <summary>Seconds.</summary>
    private const double Shortest = 1;

    /// <summary>Metres. SUMO takes no stop behind a vehicle's front.</summary>
    private const double JustAhead = 0.2;

    /// <param name="stops">SUMO's list: their count, and then the items of each.</param>
    public static PlannedStop? FirstOf(List<object> stops, RoadNet net) =>
        stops is [_, string lane, double position, _, _, double seconds, ..]
        && net.Lanes.TryGetValue(lane, out var known)
            ? new(known, position, seconds)
            : null;

    /// <summary>
    /// A vehicle asks for a grant only after its last stop, and passes its hold line only with a grant. So a stop that
    /// lies beyond that line, or in the conflict zone, is made at the line.
    /// </summary>
    public static void MakeAtTheLine(Approach approach)
    {
        var vehicle = approach.Vehicle;
        if (!approach.IsAtItsLine || vehicle.IsAtStop)
            return;
        if (vehicle.ReadPlans().Stop is not { } stop)
            return;

        vehicle.StopAt(stop.Lane, stop.Position, seconds: 0);
        if (vehicle.Lane is { Junction: not null } lane)
        {
            vehicle.StopAt(
                lane,
                Math.Min(lane.Length, vehicle.LanePosition + JustAhead),
                Math.Max(Shortest, stop.Seconds)
            );
        }
    }
}

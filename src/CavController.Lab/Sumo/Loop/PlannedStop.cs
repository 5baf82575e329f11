using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A stop on a vehicle's route, as a bus has them.</summary>
/// <param name="Position">Metres along the lane, for its front.</param>
/// <param name="Seconds">The least that it lasts. Negative if it has no such time.</param>
/// <param name="Until">SUMO's time before which it does not end. Negative if it has no timetable.</param>
/// <param name="Manner">SUMO's flags: whether it parks off the road, and waits for a passenger or a load.</param>
internal sealed record PlannedStop(RoadLane Lane, double Position, double Seconds, double Until, sbyte Manner)
{
    /// <summary>Metres. SUMO takes no stop behind a vehicle's front.</summary>
    private const double JustAhead = 0.2;

    /// <summary>Metres before its position within which a vehicle counts as there.</summary>
    private const double NearEnough = 2;

    /// <summary>The other flags name the kind of a stopping place, which a stop that is moved no longer has.</summary>
    private const int MannerFlags = 0b111;

    /// <summary>For SUMO's command that sets a stop.</summary>
    public object[] Items =>
        [Lane.Edge, Position, (sbyte)Lane.Index, Seconds, Manner, Math.Max(0, Position - NearEnough), Until];

    /// <param name="stops">
    /// SUMO's list: their count, and then the items of each. Its lowest flag says that a stop has been reached.
    /// </param>
    public static PlannedStop? FirstOf(List<object> stops, RoadNet net) =>
        stops is [_, string lane, double position, _, int flags, double seconds, double until, ..]
        && net.Lanes.TryGetValue(lane, out var known)
            ? new(known, position, seconds, until, (sbyte)((flags >> 1) & MannerFlags))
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
        if (vehicle.ReadPlans().Stop is not { } stop || vehicle.Lane is not { } lane)
            return;

        // SUMO gives up a stop that is set again with no time.
        vehicle.StopAt(stop with { Seconds = 0, Until = -1 });
        vehicle.StopAt(stop with { Lane = lane, Position = Math.Min(lane.Length, vehicle.LanePosition + JustAhead) });
    }
}

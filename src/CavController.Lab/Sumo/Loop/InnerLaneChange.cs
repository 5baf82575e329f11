using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A change of lane between joined junctions, which a vehicle needs for its movement.</summary>
internal sealed record InnerLaneChange(RoadLane From, RoadLane To)
{
    /// <returns>Null if it needs none on the road that it is on.</returns>
    public static InnerLaneChange? Of(Approach approach)
    {
        var lane = approach.Vehicle.Lane!;
        var part = approach.Way.Link.Parts.FirstOrDefault(part =>
            part.From.Edge == lane.Edge && !ReferenceEquals(part.From, lane)
        );
        return part is null ? null : new(lane, part.From);
    }

    /// <summary>Whether any part of the other is on a lane that the change crosses or ends on, or it is driving there.</summary>
    /// <param name="way">The other's.</param>
    public bool IsBarredBy(SumoBody other, IEnumerable<Stretch> way)
    {
        var lanesAhead = way.Where(stretch => stretch.Odometer > other.Odometer).Select(stretch => stretch.Lane);
        var isComing = other.Speed > SumoBody.Standing && lanesAhead.Any(Takes);
        return isComing || other.LanesUnderIt.Any(Takes);
    }

    private bool Takes(RoadLane lane)
    {
        var isInBetween = lane.Index >= Math.Min(From.Index, To.Index) && lane.Index <= Math.Max(From.Index, To.Index);
        return lane.Edge == From.Edge && lane.Index != From.Index && isInBetween;
    }
}

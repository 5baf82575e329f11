using NetTopologySuite.Geometries;

namespace CavController.Vda5050;

/// <summary>The way that a robot says it will take, from where it is.</summary>
internal static class Route
{
    private const int MaxNodes = 200;
    private const int MaxPoints = 20_000;

    /// <summary>
    /// Its own planned path if it has one; else its nodes and edges. It ends where it is no longer known, or could
    /// still be changed.
    /// </summary>
    public static List<Coordinate> Of(StateMessage state, Position position, Trajectory? requested)
    {
        List<Coordinate> route = [new(position.X, position.Y)];
        if ((state.PlannedPath ?? requested) is { } planned)
        {
            Follow(route, planned);
            return route;
        }

        var edges = state.Edges.ToLookup(edge => edge.SequenceId);
        var nodes = state.Nodes.OrderBy(node => node.SequenceId).Take(MaxNodes);
        foreach (var node in nodes.TakeWhile(node => node.Released && route.Count < MaxPoints))
        {
            if (edges[node.SequenceId - 1].FirstOrDefault()?.Trajectory is { } curve)
            {
                if (!Follow(route, curve))
                    break;
            }
            else if (node.Position is { } place && (place.MapId ?? position.MapId) == position.MapId)
            {
                route.Add(new(place.X, place.Y));
            }
            else
            {
                break;
            }
        }

        return route;
    }

    /// <summary>Joins a curve where it is nearest, since the robot may be part of the way along it.</summary>
    private static bool Follow(List<Coordinate> route, Trajectory trajectory)
    {
        if (Nurbs.Points(trajectory) is not { } points)
            return false;
        var here = route[^1];
        var nearestOnEach = points.Zip(points.Skip(1), (from, to) => new LineSegment(from, to).ClosestPoint(here));
        var (segment, nearest) = nearestOnEach.Index().MinBy(point => point.Item.Distance(here));
        route.AddRange([nearest, .. points.Skip(segment + 1)]);
        return true;
    }
}

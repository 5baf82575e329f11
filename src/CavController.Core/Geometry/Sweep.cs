using NetTopologySuite.Geometries;

namespace CavController.Core.Geometry;

/// <summary>
/// The ground that a vehicle covers, from its entry until its rear has left, in short stretches. Each outline holds the body
/// both as it would lie if it followed the track and as a rigid box that cuts the corner, so trucks of either build are covered.
/// </summary>
internal sealed class Sweep
{
    private const int MaxStretches = 400, BodySamples = 10;

    /// <summary>Room at each side, as a share of the width.</summary>
    private const double SideRoom = 0.05;

    private readonly Outline[] outlines;
    private readonly double stretch;

    public Sweep(Track track, double length, double width)
    {
        var (total, half) = (track.Length + length, width * (0.5 + SideRoom));
        stretch = Math.Max(width / 6, total / MaxStretches);
        outlines = new Outline[(int)Math.Ceiling(total / stretch)];
        for (var i = 0; i < outlines.Length; i++)
        {
            var front = i * stretch;
            var body = Enumerable.Range(0, BodySamples + 1).Select(k => front - length + ((length + stretch) * k / BodySamples));
            outlines[i] = new([.. body.SelectMany(place => new[] { track.At(place, half), track.At(place, -half) }), .. Box(front), .. Box(front + stretch)]);
        }

        Coordinate[] Box(double front)
        {
            var axis = new LineSegment(track.At(front), track.At(front - length));
            if (axis.Length == 0)
                return [];
            var rear = length / axis.Length;
            return [axis.PointAlongOffset(0, half), axis.PointAlongOffset(0, -half), axis.PointAlongOffset(rear, half), axis.PointAlongOffset(rear, -half)];
        }
    }

    /// <summary>
    /// Pairs of places: this vehicle's front must be past the first before the follower's front reaches the second.
    /// Only the pairs that can be the tightest at some speeds are given. None if the two never touch.
    /// </summary>
    public (double Leaves, double Arrives)[] Contacts(Sweep follower)
    {
        var contacts = new List<(double, double)>();
        for (int i = outlines.Length - 1, first = follower.outlines.Length; i >= 0 && first > 0; i--)
        {
            var j = 0;
            while (j < first && !outlines[i].Touches(follower.outlines[j]))
                j++;
            if (j < first)
                contacts.Add(((i + 1) * stretch, (first = j) * follower.stretch));
        }

        return [.. contacts];
    }
}

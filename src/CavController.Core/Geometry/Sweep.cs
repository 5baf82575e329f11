using NetTopologySuite.Geometries;

namespace CavController.Core.Geometry;

/// <summary>
/// The ground that a vehicle covers, from its entry until its rear has left, in short stretches. Each outline holds the
/// body both as it would lie if it followed the track and as a rigid box that cuts the corner, so trucks of either
/// build are covered.
/// </summary>
internal sealed class Sweep
{
    private const int MaxStretches = 400;
    private const int StretchesPerWidth = 6;
    private const int BodySamples = 10;

    /// <summary>Room at each side, as a share of the width.</summary>
    private const double SideRoom = 0.05;

    private const int StretchesPerRun = 8;

    private readonly Outline[] outlines;

    /// <summary>A box around each run of outlines, so that those far off are passed over together.</summary>
    private readonly Envelope[] runs;
    private readonly Envelope whole = new();
    private readonly double stretch;

    public Sweep(Track track, double length, double width)
    {
        var wayOut = track.Length + length;
        var halfWidth = width * (0.5 + SideRoom);
        stretch = Math.Max(width / StretchesPerWidth, wayOut / MaxStretches);
        outlines = new Outline[(int)Math.Ceiling(wayOut / stretch)];
        for (var i = 0; i < outlines.Length; i++)
        {
            var front = i * stretch;
            outlines[i] = new([.. AlongTrack(front), .. RigidBox(front), .. RigidBox(front + stretch)]);
        }

        runs =
        [
            .. outlines
                .Chunk(StretchesPerRun)
                .Select(run => run.Aggregate(new Envelope(), (box, outline) => box.ExpandedBy(outline.Box))),
        ];

        Array.ForEach(runs, whole.ExpandToInclude);

        List<Coordinate> AlongTrack(double front)
        {
            var sides = new List<Coordinate>(2 * (BodySamples + 1));
            for (var sample = 0; sample <= BodySamples; sample++)
            {
                var place = front - length + ((length + stretch) * sample / BodySamples);
                sides.Add(track.At(place, halfWidth));
                sides.Add(track.At(place, -halfWidth));
            }

            return sides;
        }

        Coordinate[] RigidBox(double front)
        {
            var axis = new LineSegment(track.At(front), track.At(front - length));
            if (axis.Length == 0)
                return [];
            var rear = length / axis.Length;
            return
            [
                axis.PointAlongOffset(0, halfWidth),
                axis.PointAlongOffset(0, -halfWidth),
                axis.PointAlongOffset(rear, halfWidth),
                axis.PointAlongOffset(rear, -halfWidth),
            ];
        }
    }

    /// <returns>Where its front is when it first touches a body; null if it never does.</returns>
    public double? FirstTouch(Outline body) =>
        Array.FindIndex(outlines, body.Touches) is >= 0 and var index ? index * stretch : null;

    /// <summary>
    /// Pairs of places: this vehicle's front must be past the first before the follower's front reaches the second.
    /// Only the pairs that can be the tightest at some speeds are given. None if the two never touch.
    /// </summary>
    public (double Leaves, double Arrives)[] Contacts(Sweep follower)
    {
        var contacts = new List<(double, double)>();

        // From the last stretch back. An earlier one matters only if the follower touches it sooner than any so far.
        var soonestTouched = follower.outlines.Length;
        for (var own = outlines.Length - 1; own >= 0 && soonestTouched > 0; own--)
        {
            if (!follower.whole.Intersects(outlines[own].Box))
                continue;
            var touched = follower.FirstThatTouches(outlines[own], before: soonestTouched);
            if (touched == soonestTouched)
                continue;
            soonestTouched = touched;
            contacts.Add(((own + 1) * stretch, touched * follower.stretch));
        }

        return [.. contacts];
    }

    /// <returns>The stretch; <paramref name="before"/> if there is none before that.</returns>
    private int FirstThatTouches(Outline other, int before)
    {
        for (var index = 0; index < before; index++)
        {
            if (index % StretchesPerRun == 0 && !runs[index / StretchesPerRun].Intersects(other.Box))
                index += StretchesPerRun - 1;
            else if (other.Touches(outlines[index]))
                return index;
        }

        return before;
    }
}

using NetTopologySuite.Geometries;

namespace CavController.Core.Geometry;

/// <summary>
/// The ground that a vehicle covers, in short stretches: from its stop line, across the conflict zone, and along its
/// exit. Each outline holds the body both as it would lie if it followed the track and as a rigid box that cuts the
/// corner, so trucks of either build are covered.
/// </summary>
internal sealed class Sweep
{
    /// <summary>Room at each side, as a share of the width.</summary>
    public const double SideRoom = 0.05;

    private const int MaxStretches = 400;
    private const int StretchesPerWidth = 6;
    private const int BodySamples = 10;
    private const int StretchesPerRun = 8;

    /// <summary>Metres beyond the zone up to which a vehicle that has left may be in the way of one that turns.</summary>
    private const double LongestExit = 25;

    /// <summary>Metres that any car-following keeps behind a tail.</summary>
    private const double LeastGap = 2;

    private readonly Track track;
    private readonly double length;
    private readonly double halfWidth;
    private readonly double stretch;

    /// <summary>From its stop line until its rear has left. Those on the exit are made when they are needed.</summary>
    private readonly Outline[] outlines;

    /// <summary>The index of the outline with which it enters.</summary>
    private readonly int entry;

    /// <summary>A box around each run of outlines, so that those far off are passed over together.</summary>
    private readonly Envelope[] runs;
    private readonly Envelope whole = new();

    /// <param name="approach">The metres from its stop line to the conflict zone.</param>
    public Sweep(Track track, double length, double width, double approach)
    {
        this.track = track;
        this.length = length;
        halfWidth = width * (0.5 + SideRoom);
        var wayOut = track.Length + length;
        stretch = Math.Max(width / StretchesPerWidth, (approach + wayOut) / MaxStretches);
        entry = (int)(approach / stretch);
        outlines = [.. Enumerable.Range(0, entry + (int)Math.Ceiling(wayOut / stretch)).Select(OutlineAt)];
        runs =
        [
            .. outlines
                .Chunk(StretchesPerRun)
                .Select(run => run.Aggregate(new Envelope(), (box, outline) => box.ExpandedBy(outline.Box))),
        ];
        Array.ForEach(runs, whole.ExpandToInclude);
    }

    /// <summary>A quick test, which errs toward yes.</summary>
    public bool MayTouch(Envelope box) => whole.Intersects(box) && Array.Exists(runs, box.Intersects);

    /// <param name="from">The place of its front from which on it counts.</param>
    /// <returns>Where its front is when it first touches a body; null if it never does.</returns>
    public double? FirstTouch(Outline body, double from)
    {
        var start = (int)Math.Max(0, entry + Math.Floor(from / stretch));
        var index = FirstThatTouches(body, start, before: outlines.Length);
        return index < outlines.Length ? PlaceOf(index) : null;
    }

    /// <summary>
    /// Pairs of places: this vehicle's front must be past the first before the follower's front reaches the second.
    /// Only the pairs that can be the tightest at some speeds are given. None if the two never touch.
    /// </summary>
    /// <param name="sharesApproach">Then their car-following keeps them apart before the zone, unless this one swings back over it, as in a U-turn.</param>
    /// <param name="sharesExit">And then beyond it.</param>
    public (double Leaves, double Arrives)[] Contacts(Sweep follower, bool sharesApproach, bool sharesExit)
    {
        var contacts = ContactsOf(outlines, follower, sharesApproach);

        // The exit alone makes no conflict, or there would be one in this order and none in the other.
        if (contacts.Length == 0 || sharesExit)
            return contacts;

        Outline[] onExit = [.. OnExitInTheWayOf(follower, start: sharesApproach ? follower.entry : 0)];
        return onExit.Length == 0 ? contacts : ContactsOf([.. outlines, .. onExit], follower, sharesApproach);
    }

    /// <summary>From the last stretch back. An earlier one matters only if the follower touches it sooner than any so far.</summary>
    private (double Leaves, double Arrives)[] ContactsOf(Outline[] swept, Sweep follower, bool sharesApproach)
    {
        var found = new List<(double, double)>();
        var firstThatCounts = sharesApproach ? entry : 0;
        var soonestTouched = follower.outlines.Length;
        for (var own = swept.Length - 1; own >= firstThatCounts && soonestTouched > 0; own--)
        {
            var touched = follower.FirstThatTouches(swept[own], start: 0, before: soonestTouched);
            var isOnSharedApproach = sharesApproach && touched < follower.entry;
            var isCloserThanItFollows = follower.PlaceOf(touched) > PlaceOf(own) - length - LeastGap;
            if (isOnSharedApproach && isCloserThanItFollows)
                touched = follower.FirstThatTouches(swept[own], start: follower.entry, before: soonestTouched);
            if (touched == soonestTouched)
                continue;

            soonestTouched = touched;
            found.Add((Math.Max(0, PlaceOf(own + 1)), follower.PlaceOf(touched)));
        }

        return [.. found];
    }

    private double PlaceOf(int index) => (index - entry) * stretch;

    /// <summary>A long vehicle that turns can sweep over the exit beside its own.</summary>
    private IEnumerable<Outline> OnExitInTheWayOf(Sweep follower, int start) =>
        Enumerable
            .Range(outlines.Length, Math.Min(MaxStretches, (int)(LongestExit / stretch)))
            .Select(OutlineAt)
            .TakeWhile(own =>
                follower.FirstThatTouches(own, start, follower.outlines.Length) < follower.outlines.Length
            );

    /// <returns>The stretch; <paramref name="before"/> if there is none before that.</returns>
    private int FirstThatTouches(Outline other, int start, int before)
    {
        if (!whole.Intersects(other.Box))
            return before;
        for (var index = start; index < before; index++)
        {
            if (index % StretchesPerRun == 0 && !runs[index / StretchesPerRun].Intersects(other.Box))
                index += StretchesPerRun - 1;
            else if (other.Touches(outlines[index]))
                return index;
        }

        return before;
    }

    private Outline OutlineAt(int index)
    {
        var front = PlaceOf(index);
        return new([.. AlongTrack(front), .. RigidBox(front), .. RigidBox(front + stretch)]);
    }

    private List<Coordinate> AlongTrack(double front)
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

    private Coordinate[] RigidBox(double front)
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

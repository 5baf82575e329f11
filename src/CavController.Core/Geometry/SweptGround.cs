using System.ComponentModel;
using NetTopologySuite.Geometries;

namespace CavController.Core.Geometry;

/// <summary>The ground that a vehicle of one size covers as it crosses along a track.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SweptGround
{
    /// <summary>Metres to each side of a body's axis that count in any case.</summary>
    private const double Thinnest = 0.1;

    private readonly Sweep sweep;
    private readonly double sideRoom;

    public SweptGround(Track track, double length, double width)
        : this(track, length, width, approach: 0) { }

    /// <param name="approach">The metres before the conflict zone that count too.</param>
    internal SweptGround(Track track, double length, double width, double approach)
    {
        sweep = track.SweepOf(length, width, approach);
        sideRoom = Sweep.SideRoom * width;
    }

    /// <summary>Where it first meets a vehicle that stands with its front at a place on another track.</summary>
    /// <returns>The place of its own front; null if it passes clear.</returns>
    public double? FirstTouch(Track other, double front, double length, double width)
    {
        double[] places = [front, front - (length / 2), front - length];
        var corners = places.SelectMany(place => new[] { other.At(place, width / 2), other.At(place, -width / 2) });
        return sweep.FirstTouch(new([.. corners]), from: double.NegativeInfinity);
    }

    /// <summary>The same for a body anywhere, and with no room to spare at the sides.</summary>
    /// <param name="axis">From the middle of that body's front to that of its rear.</param>
    /// <param name="from">The place of its own front now.</param>
    internal double? FirstTouch(LineSegment axis, double width, double from)
    {
        var box = new Envelope(axis.P0, axis.P1);
        box.ExpandBy(Math.Max(Thinnest, width / 2));
        if (!sweep.MayTouch(box))
            return null;

        var half = Math.Max(Thinnest, (width / 2) - sideRoom);
        Coordinate[] corners =
        [
            axis.PointAlongOffset(0, half),
            axis.PointAlongOffset(0, -half),
            axis.PointAlongOffset(1, half),
            axis.PointAlongOffset(1, -half),
        ];
        return sweep.FirstTouch(new(corners), from);
    }
}

using System.ComponentModel;

namespace CavController.Core.Geometry;

/// <summary>The ground that a vehicle of one size covers as it crosses along a track.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SweptGround(Track track, double length, double width)
{
    private readonly Sweep sweep = track.SweepOf(length, width);

    /// <summary>Where it first meets a vehicle that stands with its front at a place on another track.</summary>
    /// <returns>The place of its own front; null if it passes clear.</returns>
    public double? FirstTouch(Track other, double front, double length, double width)
    {
        double[] places = [front, front - (length / 2), front - length];
        return sweep.FirstTouch(
            new([.. places.SelectMany(place => new[] { other.At(place, width / 2), other.At(place, -width / 2) })])
        );
    }
}

using CavController.Lab.Sumo.Loop;
using NetTopologySuite.Geometries;

namespace CavController.Tests.Sumo;

/// <summary>The viewer's front is at [0, 0], and all face east.</summary>
public class SightTests
{
    [Theory]
    [InlineData(104, 0, false, true)]
    [InlineData(106, 0, false, false)]
    [InlineData(40, 0, true, false)]
    [InlineData(40, 5, true, false)]
    [InlineData(10, 5, true, true)]
    [InlineData(-20, 3, true, true)]
    public void A_vehicle_is_seen_within_the_range_and_not_through_a_bus(
        double x,
        double y,
        bool isBehindBus,
        bool isSeen
    )
    {
        Body viewer = new(0, 0, Length: 5, Width: 1.8);
        Body target = new(x, y, Length: 5, Width: 1.8);
        Body bus = new(14, 0, Length: 12, Width: 2.5);
        var sight = new Sight();

        sight.Survey(isBehindBus ? [viewer, bus, target] : [viewer, target]);

        Assert.Equal(isSeen, sight.Shows(target, to: viewer));
    }

    private sealed record Body(double X, double Y, double Length, double Width) : IBody
    {
        public LineSegment Axis => new(X, Y, X - Length, Y);
    }
}

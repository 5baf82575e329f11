using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;
using NetTopologySuite.Geometries;

namespace CavController.Tests.Scheduling;

/// <summary>A car drives east along y = 0, through a zone from x = 0 to 10. Another vehicle crosses its road northward.</summary>
public class SweepTests
{
    private static readonly Passage Car = new(Movement: 0, Length: 5, Width: 2, Speed: 10, Braking: 4);
    private static readonly Passage Other = Car with { Movement = 1 };

    [Theory]
    [InlineData(1, false)]
    [InlineData(12, true)]
    public void The_road_beyond_a_stop_line_counts_in_both_orders(double stopLine, bool conflicts)
    {
        var geometry = Crossing(atX: -10, stopLine);

        Assert.Equal(conflicts, geometry.Between(Other, Car) is not null);
        Assert.Equal(conflicts, geometry.Between(Car, Other) is not null);
    }

    [Fact]
    public void One_that_has_left_must_also_be_clear_on_its_exit()
    {
        // The other's side lies at x = 15.1, and the car's rear is out of the zone when its front is at 15.
        var contacts = Crossing(atX: 14, stopLine: 1).ContactsOf(Car, Other);

        Assert.InRange(contacts.Max(place => place.Leaves), 20.1, 20.6);
    }

    [Fact]
    public void A_bus_in_a_U_turn_swings_back_over_the_one_behind_it()
    {
        Coordinate[] turn = [new(0, 0), new(1.5, 0.5), new(2, 1.6), new(1.5, 2.7), new(0, 3.2)];
        var back = new Movement("back", "east", ZoneLength: 100, Speed: 3)
        {
            Track = new([new(-30, 0)], turn, [new(-30, 3.2)]),
            StopLine = new(Distance: 8, Speed: 3),
        };

        var contacts = new Clearances([back], Following.Default).ContactsOf(Car with { Length = 12, Width = 2.5 }, Car);

        // By its lane alone, it would be clear of the approach once its front is 12 m on.
        Assert.Contains(contacts, place => place is { Leaves: > 12, Arrives: < 0 });
    }

    [Theory]
    [InlineData(10, 10, 2)]
    [InlineData(4, 4, 5)]
    [InlineData(0.5, 10, 6.325)]
    public void A_stop_line_is_passed_as_late_as_a_start_from_rest_allows(double entry, double top, double seconds) =>
        Assert.Equal(
            seconds,
            new StopLine(Distance: 9.5, top).SecondsBeforeEntry(new(entry, top, Acceleration: 2), positionError: 0.5),
            tolerance: 0.001
        );

    private static Clearances Crossing(double atX, double stopLine)
    {
        Movement Along(string id, Coordinate from, Coordinate to) =>
            new(id, id, ZoneLength: 100, Speed: 10) { Track = new([], [from, to], []) };

        var east = Along("east", new(0, 0), new(10, 0)) with { StopLine = new(stopLine, Speed: 10) };
        return new([east, Along("north", new(atX, -5), new(atX, 5))], Following.Default);
    }
}

using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Corridors;

/// <summary>Real SUMO, on networks of several signalised junctions.</summary>
[FullRunOnly]
public sealed class NetworkTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void On_short_streets_everyone_gets_through_with_links_or_without_and_sooner_with_them()
    {
        var scenario = Roads.Scenario(
            folder,
            Roads.Grid(folder, 2, 2, spacing: 55, lanes: 1),
            Flows(2, 2, 0.012),
            end: 90
        );

        var linked = Drive(scenario, coordinates: true);
        var alone = Drive(scenario, coordinates: false);

        Assert.InRange(linked.MeanDelay, 1, alone.MeanDelay - 0.25);
    }

    /// <summary>With two lanes, some ways across need a change of lane between the junctions.</summary>
    [Theory]
    [InlineData(22, 1)]
    [InlineData(35, 2)]
    public void Junctions_too_close_to_wait_between_are_crossed_as_one(int spacing, int lanes)
    {
        const string Awkward = """
            <flow id="inside" period="20" from="A0B0" to="C0right0"/>
            <flow id="endsInside" period="20" from="left0A0" to="A0B0"/>
            <flow id="tooFast" period="20" from="top0A0" to="A0bottom0" departPos="-15" departSpeed="max"/>
            """;

        var result = Drive(
            Roads.Scenario(folder, Roads.Grid(folder, 3, 1, spacing, lanes), Awkward + Flows(3, 1, 0.012), end: 90),
            coordinates: true
        );

        Assert.InRange(result.Loop!.Entries, 40, result.Finished - 1);
    }

    [Fact]
    public void Two_that_stand_side_by_side_and_want_each_others_lane_get_through()
    {
        Drive(
            Roads.Scenario(
                folder,
                Roads.Grid(folder, 2, 1, spacing: 200, lanes: 2),
                """
                <trip id="left" depart="0" from="left0A0" to="A0top0" departLane="0" departPos="-38"/>
                <trip id="right" depart="0" from="left0A0" to="A0bottom0" departLane="1" departPos="-39"/>
                """,
                end: 10
            ),
            coordinates: true
        );
    }

    [Fact]
    public async Task Import_writes_every_junction_with_both_ends_of_each_link()
    {
        var run = await Run.OfAsync("import", Roads.Grid(folder, 2, 2, spacing: 90, lanes: 2), "--all", folder["city"]);

        Assert.True(run.Status == 0, run.Error);
        var city = Directory.GetFiles(folder["city"]).Select(IntersectionFile.Read).ToList();
        var inbound = city.SelectMany(site => site.Links.Inbound.Select(link => (link.From, link.Id, To: site.Id)))
            .Order()
            .ToList();
        Assert.Equal((4, 8), (city.Count, inbound.Count));
        Assert.Equal(
            inbound,
            city.SelectMany(site => site.Links.Outbound.Select(link => (From: site.Id, link.Id, link.To))).Order()
        );
        Assert.All(city.SelectMany(site => site.Links.Inbound), link =>
            Assert.True(link is { Length: > 60 and < 80, Lanes: 2, Movements.Count: 4 }, $"{link}")
        );
    }

    private static string Flows(int columns, int rows, double probability)
    {
        List<(string Outside, string Junction)> ends =
        [
            .. Enumerable
                .Range(0, rows)
                .SelectMany(row =>
                    new[] { ($"left{row}", $"A{row}"), ($"right{row}", $"{(char)('A' + columns - 1)}{row}") }
                ),
            .. Enumerable
                .Range(0, columns)
                .SelectMany(column =>
                    new[]
                    {
                        ($"bottom{column}", $"{(char)('A' + column)}0"),
                        ($"top{column}", $"{(char)('A' + column)}{rows - 1}"),
                    }
                ),
        ];
        return string.Concat(
            from a in ends
            from b in ends
            where a != b
            select FormattableString.Invariant(
                $"""<flow id="{a.Outside}-{b.Outside}" probability="{probability}" from="{a.Outside}{a.Junction}" to="{b.Junction}{b.Outside}" departSpeed="max"/>"""
            )
        );
    }

    private static RunResult Drive(string file, bool coordinates)
    {
        using var scenario = new SumoScenario(file);
        var sites = RoadSite.Of(scenario.Net, [.. scenario.Net.Signalised]);
        scenario.StartOutside(sites);
        var result = new ControlledRun(scenario, sites) { Coordinates = coordinates }
            .Run("test", _ => { })
            .Result;
        Assert.Equal(
            (result.Delays.Count, 0, 0, 0),
            (result.Finished, result.Collisions, result.Loop!.Contacts.Count, result.Loop.Trespasses)
        );
        Assert.InRange(result.Loop.EntryError, 0, Intersection.Tolerance);
        return result;
    }
}

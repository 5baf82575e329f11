using System.Text;
using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Surveys;
using CavController.Tests.Support;
using static CavController.Tests.Roadside.Maps;

namespace CavController.Tests.Roadside;

public sealed class MapImportTests : IDisposable
{
    private static readonly string North = Lane(2, Nodes((0, 1000), (0, 3000)));

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("etsi")]
    [InlineData("j2735")]
    [InlineData("hex")]
    [InlineData("hex as Windows saves it")]
    [InlineData("hex as a C array")]
    [InlineData("repeated and padded")]
    [InlineData("for a roadside unit")]
    [InlineData("xml")]
    [InlineData("xml in UTF-16")]
    public async Task Every_form_gives_the_same_intersection_with_the_ids_of_the_map(string form)
    {
        var map = Of(Crossing());
        var etsi = Encode(map);
        var xml = new XElement("MAPEM", map).ToString();
        var lines = etsi.Chunk(16).Select(line => BitConverter.ToString(line).Replace('-', ' '));
        byte[] bytes = form switch
        {
            "etsi" => etsi,
            "j2735" => Encode(map, RoadsideStandard.J2735),
            "hex" => Encoding.ASCII.GetBytes(Convert.ToHexStringLower(etsi)),
            "hex as Windows saves it" =>
            [
                0xFF,
                0xFE,
                .. Encoding.Unicode.GetBytes($"# Main Street\r\n{string.Join("\r\n", lines)}\r\n"),
            ],
            "hex as a C array" => Encoding.ASCII.GetBytes(string.Join(", ", etsi.Select(one => $"0x{one:x2}"))),
            "repeated and padded" => [.. etsi, .. etsi, 0, (byte)'\n'],
            "for a roadside unit" => Encoding.ASCII.GetBytes(
                $"Version=0.7\r\nType=MAP\r\nPayload={Convert.ToHexString(etsi)}\r\n"
            ),
            "xml" => Encoding.UTF8.GetBytes(xml),
            _ => [0xFF, 0xFE, .. Encoding.Unicode.GetBytes($"<?xml version='1.0' encoding='UTF-16'?>{xml}")],
        };

        var (site, said) = await ImportAsync(bytes);

        Assert.Equal(
            new(42)
            {
                Region = 3,
                Revision = 4,
                Latitude = 60,
                Longitude = 10,
            },
            site.Roadside! with
            {
                Station = null,
                Groups = null,
            }
        );
        Assert.Equal([1, 2, 3, 4, 9], site.Roadside.Groups!);
        Assert.Equal(
            ["11>22", "11>32", "11>42"],
            site.Signals!.Groups[0].Movements.Select(movement => site.MovementIds[movement])
        );
        Assert.Equal(["1", "2", "3", "4", "9"], site.Signals.Groups.Select(group => group.Id));
        Assert.Equal(
            ["from the south, right", "from the south, straight on", "from the south, left"],
            site.Movements.Take(3).Select(movement => movement.Note)
        );
        Assert.Equal((12, "5>6"), (site.Movements.Count(movement => !movement.IsCrosswalk), site.MovementIds[^1]));
        Assert.True(Separation(site, "11>32", "21>42") > 0 && Separation(site, "11>32", "31>12") == 0);
        Assert.Equal((8400 + site.Margin, 0), (Separation(site, "5>6", "31>12"), Separation(site, "5>6", "21>42")));
        Assert.Equal((1000, site.Roadside!.Latitude), (site.Margin, site.Origin!.Latitude));
        Assert.Contains("13.89 m/s (50 km/h) is assumed", said, StringComparison.Ordinal);
        Assert.Empty(Doubts.AboutClearances(site));
    }

    [Fact]
    public void Offsets_of_every_size_absolute_nodes_and_computed_lanes_give_their_places()
    {
        const string Absolute =
            "<NodeXY><delta><node-LatLon><lon>100010000</lon><lat>600010000</lat></node-LatLon></delta></NodeXY>";
        const string Beside =
            "<computed><referenceLaneId>2</referenceLaneId><offsetXaxis><small>350</small></offsetXaxis><offsetYaxis><large>0</large></offsetYaxis></computed>";
        var turned = Beside
            .Replace(">2<", ">4<", StringComparison.Ordinal)
            .Replace(
                "</computed>",
                "<rotateXY>7200</rotateXY><scaleYaxis>1000</scaleYaxis></computed>",
                StringComparison.Ordinal
            );
        var map = Of(
            Intersection(
                1,
                Lane(1, Nodes((-500, 0), (1000, 0), (-2000, 0), (4000, 0), (-8000, 0), (30_000, 100))),
                North,
                Lane(3, Nodes((100, 0)).Replace("<nodes>", $"<nodes>{Absolute}", StringComparison.Ordinal)),
                Lane(4, Beside),
                Lane(5, turned)
            )
        );

        var lanes = MapFile.Parse("map", Encode(map))[0].Lanes;

        // At 60 degrees north, a thousandth of a degree is 55.8 m eastward and 111.4 m northward.
        Assert.Equal(
            [
                "-5 0, 5 0, -15 0, 25 0, -55 0, 245 1",
                "0 10, 0 40",
                "55.8 111.4, 56.8 111.4",
                "3.5 10, 3.5 40",
                "7 10, 52 10",
            ],
            lanes.Select(lane => string.Join(", ", lane.Shape.Select(point => $"{point.X:0.#} {point.Y:0.#}")))
        );
    }

    [Fact]
    public async Task A_crosswalk_beyond_the_start_of_a_lane_is_inside_the_zone_and_gets_a_group()
    {
        var map = Of(
            Intersection(
                1,
                Lane(1, Nodes((0, -1000), (0, -9000)), (2, 1)),
                North,
                LaneOf("crosswalk", 7, Nodes((-500, 1500), (1000, 0)))
            )
        );

        var (site, said) = await ImportAsync(Encode(map));

        Assert.Equal(17.5, site.Movements[0].Track!.Path[^1].Y);
        Assert.True(Separation(site, "1>2", "7") > 0);
        Assert.Contains("Crosswalk 7 has no signal group in the MAP. It is given 2.", said, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("crosswalk", -140, 280, 500)]
    [InlineData("sidewalk", -500, 1000, 500)]
    [InlineData("bikeLane", -500, 1000, 500)]
    [InlineData("crosswalk", -500, 1000, 2500)]
    public async Task Whatever_is_drawn_across_the_road_conflicts_with_it(string type, int west, int length, int north)
    {
        var shortExit = Lane(2, Nodes((0, 1000), (0, 300)));
        var map = Of(
            Intersection(
                1,
                Lane(1, Nodes((0, -1000), (0, -9000)), (2, 1)),
                shortExit,
                LaneOf(type, 7, Nodes((west, north), (length, 0)), (7, 5))
            )
        );

        var (site, _) = await ImportAsync(Encode(map));

        Assert.True(Separation(site, "1>2", "7") > 0);
    }

    [Fact]
    public async Task Long_stubs_make_a_crosswalk_whose_number_is_none_of_the_maps_and_what_is_lost_is_named()
    {
        var map = Of(
            Intersection(
                1,
                Lane(1, Nodes((0, -1000), (0, -9000)), (2, 1), (2, 2)),
                North,
                LaneOf("crosswalk", 7, Nodes((-300, 0), (-400, 0)), (8, null)),
                LaneOf("crosswalk", 8, Nodes((300, 0), (400, 0))),
                LaneOf("trackedVehicle", 9, Nodes((-900, 500), (1800, 0)))
            )
        );

        var (site, said) = await ImportAsync(Encode(map));

        Assert.True(Separation(site, "1>2", "7>8") > 0);
        Assert.Equal(["1", "3"], site.Signals!.Groups.Select(group => group.Id));
        Assert.Contains("Left out: lanes 9,", said, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_lane_that_is_drawn_backward_is_turned_and_within_a_group_the_turn_gives_way()
    {
        var map = Of(
            Intersection(
                1,
                Lane(1, Nodes((0, -10_000), (0, 9000)), (2, 1)),
                North,
                Lane(3, Nodes((-400, 1000), (0, 9000)), (4, 1), (99, 1)),
                Lane(4, Nodes((1000, 0), (3000, 0)))
            )
        );

        var (site, said) = await ImportAsync(Encode(map));

        Assert.Equal(20, site.Movements[0].Track!.Length);
        Assert.Equal([new(Movement: 1, To: 0)], site.Signals!.GiveWays);
        Assert.Contains("Left out: the connection 3>99", said, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false, "11>42", "31>42")]
    [InlineData(true, "31>42", "11>42")]
    public async Task Where_two_turns_merge_the_one_from_the_far_side_gives_way(bool keepsLeft, string turn, string to)
    {
        var aside = keepsLeft ? -175 : 175;
        var map = Of(
            Intersection(
                1,
                Lane(11, Nodes((aside, -1000), (0, -9000)), (32, 1), (42, 1)),
                Lane(12, Nodes((-aside, -1000), (0, -9000))),
                Lane(31, Nodes((-aside, 1000), (0, 9000)), (12, 1), (42, 1)),
                Lane(32, Nodes((aside, 1000), (0, 9000))),
                Lane(42, Nodes((-1000, aside), (-9000, 0)))
            )
        );

        // Lane 42 leaves to the west: a left turn from the south, and a right turn from the north.
        var (site, _) = await ImportAsync(Encode(map));

        Assert.Contains(
            (turn, to),
            site.Signals!.GiveWays.Select(pair => (site.MovementIds[pair.Movement], site.MovementIds[pair.To]))
        );
    }

    [Theory]
    [InlineData(2, 5)]
    [InlineData(5, 2)]
    public async Task A_turn_under_two_groups_is_protected_by_its_arrow_and_gives_way_on_the_other(
        int first,
        int second
    )
    {
        var map = Of(
            Intersection(
                1,
                Lane(1, Nodes((525, -1000), (0, -9000)), (7, 2)),
                Lane(9, Nodes((175, -1000), (0, -9000)), (8, first), (8, second)),
                Lane(3, Nodes((-525, 1000), (0, 9000)), (5, 6)),
                Lane(5, Nodes((-525, -1000), (0, -9000))),
                Lane(7, Nodes((525, 1000), (0, 9000))),
                Lane(8, Nodes((-1000, 175), (-9000, 0)))
            )
        );

        var (site, _) = await ImportAsync(Encode(map));

        var timings = new SignalTimings(site);
        Assert.Equal(["2", "5", "6"], site.Signals!.Groups.Select(group => group.Id));
        Assert.Equal(["9>8"], site.Signals.Groups[1].Protected.Select(movement => site.MovementIds[movement]));
        Assert.Equal((true, false, true), (timings.GivesWay(0, 2), timings.Conflict(0, 2), timings.Conflict(1, 2)));
    }

    [Theory]
    [InlineData("10000000", true)]
    [InlineData("80", true)]
    [InlineData("<isVehicleRevocableLane/>", true)]
    [InlineData("<isVehicleRevocableLane>false</isVehicleRevocableLane>", false)]
    [InlineData("01000000", false)]
    public async Task Revocable_lanes_are_enabled(string flags, bool isRevocable)
    {
        var map = Of(Crossing());
        var lane = map.Descendants("GenericLane").Single(one => (int)one.Element("laneID")! == 21);
        lane.Descendants("vehicle").Single().ReplaceWith(System.Xml.Linq.XElement.Parse($"<vehicle>{flags}</vehicle>"));

        var (site, _) = await ImportAsync(Encoding.UTF8.GetBytes(map.ToString()));

        Assert.Equal(isRevocable ? [21] : null, site.Roadside!.EnabledLanes);
    }

    [Fact]
    public async Task Several_intersections_are_listed_and_chosen_by_their_ids()
    {
        var path = folder["map"];
        await File.WriteAllBytesAsync(
            path,
            Encode(Of(Crossing(1), Crossing(2))),
            TestContext.Current.CancellationToken
        );

        var list = await Run.OfAsync("import", path);
        var second = await Run.OfAsync("import", path, "--junction", "2");
        await Run.OfAsync("import", path, "--all", folder["all"]);

        Assert.Equal("junction,name,movements,crosswalks\n1,,12,1\n2,,12,1\n", list.Out);
        Assert.Equal(
            second.Out,
            await File.ReadAllTextAsync(folder["all/2.json"], TestContext.Current.CancellationToken)
        );
    }

    [Theory]
    [InlineData("020400003016", "this is a SPaT, not a MAP")]
    [InlineData("02050", "the number of hex digits is odd")]
    [InlineData("0205\n00zz", "map:2: this line is not hex")]
    [InlineData("<MAPEM>\n<map>", "map:2: this is not XML")]
    [InlineData(
        "<MAPEM><msgIssueRevision/><intersections>\n<a><id/></a></intersections></MAPEM>",
        "map:2: a has no refPoint."
    )]
    public async Task A_file_that_cannot_be_used_is_refused_with_the_cause(string text, string cause)
    {
        var run = await Run.OfAsync("import", folder.Write("map", text));

        Assert.Equal(2, run.Status);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_damaged_map_gives_a_valid_file_or_a_refusal()
    {
        var sound = Encode(Of(Crossing()));
        var imported = 0;
        foreach (var seed in Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 60)))
        {
            await File.WriteAllBytesAsync(
                folder["map"],
                UperTests.Damaged(sound, new(seed)),
                TestContext.Current.CancellationToken
            );

            var run = await Run.OfAsync("import", folder["map"]);

            Assert.True(run.Status is 0 or 2, $"Seed {seed}: {run.Error}");
            imported += run.Status == 0 && IntersectionFile.Parse(new("out", run.Out)).Movements.Count > 0 ? 1 : 0;
        }

        Assert.NotEqual(0, imported);
    }

    [Fact]
    public void The_example_in_the_docs_is_the_skewed_crossing() =>
        Assert.Equal(
            Convert.ToHexStringLower(Encode(Of(Crossing(degrees: -30)))),
            File.ReadAllText(Samples.PathOf("docs/examples/crossing.mapem.hex")).ReplaceLineEndings("")
        );

    private static int Separation(Intersection site, string first, string second) =>
        site.Separation(site.MovementIds.ToList().IndexOf(first), site.MovementIds.ToList().IndexOf(second));

    private async Task<(Intersection Site, string Said)> ImportAsync(byte[] bytes)
    {
        await File.WriteAllBytesAsync(folder["map"], bytes);
        var run = await Run.OfAsync("import", folder["map"]);
        Assert.True(run.Status == 0, run.Error);
        return (IntersectionFile.Parse(new("out", run.Out)), run.Error);
    }
}

using System.IO.Compression;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Maps;
using CavController.Tests.Support;

namespace CavController.Tests.Sumo;

[FullRunOnly]
public sealed class ImportTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Every_pair_of_foes_is_a_conflict_or_a_notice_gives_the_distance_between_them(int lanes)
    {
        var net = new RoadNet(Roads.Build(folder, Roads.Cross, lanes));
        var (intersection, notices) = JunctionImport.Of(net, net.Find("C"), ImportOptions.Default);
        var links = net.LinksAt["C"].Index().ToList();

        var foes = links
            .SelectMany(a => links.Where(b => net.Find("C").AreFoes(a.Item, b.Item)).Select(b => (a, b)))
            .ToList();

        Assert.InRange(foes.Count, 50, 1000);
        Assert.All(foes, pair =>
            Assert.True(
                intersection.Separation(pair.a.Index, pair.b.Index) > 0
                    || notices.Any(n =>
                        n.Contains(pair.a.Item.Id, StringComparison.Ordinal)
                        && n.Contains(pair.b.Item.Id, StringComparison.Ordinal)
                    )
            )
        );
        Assert.Equal(
            0,
            intersection.Separation(IndexOf(intersection, "WC_0>CE_0"), IndexOf(intersection, "EC_0>CW_0"))
        );
    }

    [Theory]
    [InlineData(50.9, 6.9)]
    [InlineData(-33.9, 151.2)]
    public async Task A_network_on_the_earth_gives_an_origin_by_which_its_roads_lie_where_they_are(
        double latitude,
        double longitude
    )
    {
        const double Arm = 0.003;
        string Node(string id, double north, double east) =>
            FormattableString.Invariant($"""<node id="{id}" x="{longitude + east}" y="{latitude + north}"/>""");
        var nodes = Node("C", 0, 0) + Node("S", -Arm, 0) + Node("N", Arm, 0) + Node("W", 0, -Arm) + Node("E", 0, Arm);
        const string Edges = """
            <edges><edge id="SC" from="S" to="C" spreadType="center"/><edge id="CN" from="C" to="N" spreadType="center"/>
            <edge id="WC" from="W" to="C" spreadType="center"/><edge id="CE" from="C" to="E" spreadType="center"/></edges>
            """;
        string[] files = ["-n", folder.Write("n.xml", $"<nodes>{nodes}</nodes>"), "-e", folder.Write("e.xml", Edges)];
        SumoProcess.Run("netconvert", ["-X", "never", "--proj.utm", .. files, "-o", folder["earth.net.xml"]]);

        var site = Samples.Parse((await Run.OfAsync("import", folder["earth.net.xml"], "--junction", "C")).Out);

        // The road from the south follows a meridian, so it must run due north, though UTM's grid does not.
        var (east, north) = site.Origin!.Locate(latitude, longitude);
        var approach = site.Movements[IndexOf(site, "SC_0>CN_0")].Track!.Approach;
        Assert.InRange(double.Hypot(east, north), 0, 10);
        Assert.All(approach, point => Assert.Equal(east, point.X, tolerance: 0.1));
        Assert.InRange(north - approach[0].Y, 300, 315);
        Assert.Equal(1000, site.Margin);
    }

    [Theory]
    [InlineData]
    [InlineData("--no-internal-links")]
    [InlineData("--junctions.limit-turn-speed", "-1")]
    [InlineData("--lefthand")]
    public async Task The_printed_file_reads_back_with_turns_slower_than_straight_on(params string[] options)
    {
        var zipped = folder["roads.net.xml.gz"];
        await using (var target = new GZipStream(File.Create(zipped), CompressionMode.Compress))
        {
            await target.WriteAsync(
                await File.ReadAllBytesAsync(
                    Roads.Build(folder, Roads.Cross, lanes: 1, options: options),
                    TestContext.Current.CancellationToken
                ),
                TestContext.Current.CancellationToken
            );
        }

        var run = await Run.OfAsync("import", zipped, "--junction", "C");

        var intersection = Samples.Parse(run.Out);
        Assert.Equal(run.Out, IntersectionWriter.ToJson(intersection));
        Assert.Empty(Doubts.AboutClearances(intersection));
        var straight = Speed("WC_0>CE_0");
        var turn = Speed("WC_0>CS_0");
        var back = Speed("WC_0>CW_0");
        Assert.True(straight == 13.89 && turn is > 4 and < 10 && back < turn, $"{straight}, {turn}, {back}");

        double Speed(string id) => intersection.Movements[IndexOf(intersection, id)].Speed;
    }

    [Fact]
    public async Task A_zone_reaches_upstream_over_a_short_edge_and_those_on_foot_are_left_out_with_a_notice()
    {
        var net = Roads.Build(
            folder,
            [("N", 0, 50), .. Roads.Cross[1..]],
            lanes: 1,
            """<node id="F" x="0" y="400"/>""",
            """<edge id="FN" from="F" to="N" speed="13.89"/>""",
            "--sidewalks.guess",
            "--bikelanes.guess",
            "--crossings.guess"
        );

        var run = await Run.OfAsync("import", net, "--junction", "C");

        var intersection = Samples.Parse(run.Out);
        // Each arm has a lane for cars, and one for cyclists.
        Assert.Equal(8, intersection.Lanes.Count);
        Assert.All(intersection.Map.Movements.Where(m => m.Id.StartsWith("NC", StringComparison.Ordinal)), m =>
            Assert.True(m is { ZoneLength: 300, HoldLine: < 20 })
        );
        Assert.Contains("It has 8 footways", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Lanes_count_by_their_order_whatever_index_they_state()
    {
        var sound = Roads.Build(folder, Roads.Cross, lanes: 2);
        var odd = folder.Write(
            "odd.net.xml",
            File.ReadAllText(sound).Replace(" index=\"1\" speed", " index=\"0\" speed", StringComparison.Ordinal)
        );

        Assert.NotEqual(File.ReadAllText(sound), File.ReadAllText(odd));
        Assert.Equal(Imported(sound), Imported(odd));

        static string Imported(string path)
        {
            var net = new RoadNet(path);
            return IntersectionWriter.ToJson(JunctionImport.Of(net, net.Find("C"), ImportOptions.Default).Intersection);
        }
    }

    [Fact]
    public async Task A_junction_that_is_too_large_is_left_out_and_the_rest_is_summed_up()
    {
        var star = Enumerable
            .Range(0, 13)
            .Select(i => ($"A{i}", (int)(300 * Math.Cos(i * Math.Tau / 13)), (int)(300 * Math.Sin(i * Math.Tau / 13))));
        var net = Roads.Build(
            folder,
            [.. star],
            lanes: 1,
            """<node id="T" x="350" y="0" type="traffic_light"/><node id="U" x="500" y="0"/>""",
            """<edge id="in" from="A0" to="T" speed="13.89"/><edge id="out" from="T" to="U" speed="13.89"/>"""
        );

        var run = await Run.OfAsync("import", net, "--all", folder["town"]);

        Assert.Equal(0, run.Status);
        Assert.Equal([folder["town/T.json"]], Directory.GetFiles(folder["town"]));
        Assert.Contains("Left as it is: junction \"C\" has 169 ways", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stop_line_is_set_back_where_a_long_vehicle_would_sweep_over_it()
    {
        var net = new RoadNet(Roads.Build(folder, Roads.Cross, lanes: 1, options: "--no-turnarounds"));
        var withBuses = ImportOptions.Default with { Classes = [new("bus", new(Length: 21, Width: 2.55))] };

        Assert.InRange(FurthestBack(withBuses), FurthestBack(ImportOptions.Default) + 0.5, 15);

        double FurthestBack(ImportOptions options) =>
            JunctionImport
                .Of(net, net.Find("C"), options)
                .Intersection.Movements.Max(movement => movement.StopLine!.Distance);
    }

    [Fact]
    public async Task Without_a_junction_the_candidates_are_listed()
    {
        var net = Roads.Build(folder, Roads.SkewedTee, lanes: 1, options: "--no-turnarounds");

        Assert.Equal(
            "junction,type,approaches,movements\nC,traffic_light,3,6\n",
            (await Run.OfAsync("import", net)).Out
        );
        Assert.Equal(2, (await Run.OfAsync("import", net, "--junction", "X")).Status);
    }

    [Theory]
    [InlineData("<routes/>", "not a SUMO net file")]
    [InlineData("<net><edge id=\"a\">", "cut short")]
    [InlineData(
        "<net>\n<edge id=\"a\"><lane id=\"a_0\" index=\"0\" "
            + "speed=\"fast\" length=\"1\" shape=\"0,0 1,1\"/></edge></net>",
        ".xml:2: the lane \"a_0\" has \"fast\" in speed"
    )]
    [InlineData(
        "<!DOCTYPE net [<!ENTITY x SYSTEM \"other.txt\">]><net><edge id=\"a\">&x;</edge></net>",
        "undeclared entity"
    )]
    public async Task A_bad_network_gets_its_cause_and_no_entity_is_read(string text, string expected)
    {
        folder.Write("other.txt", "private");

        var run = await Run.OfAsync("import", folder.Write("bad.net.xml", text));

        Assert.Equal(2, run.Status);
        Assert.Contains(expected, run.Error, StringComparison.Ordinal);
    }

    private static int IndexOf(Intersection intersection, string id) =>
        intersection.TryFind(id, out var index) ? index : throw new KeyNotFoundException(id);
}

using System.Text.Json.Nodes;
using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;
using CavController.Tests.Support;

namespace CavController.Tests.Studies;

/// <summary>From a map and a count to a report.</summary>
[FullRunOnly]
public sealed class CountedStudyTests : IDisposable
{
    private static readonly string[] Minute = ["--from", "07:00", "--to", "07:01"];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_roadside_map_and_a_count_give_a_report_in_which_names_stay_text()
    {
        const string Name = "=1+<script>alert(1)</script>";
        var counts = folder.Write("<b>.csv", $"site,time,NBT,SBT,EBT,WBT,EBU\n{Name},07:00-07:01,4,3,5,2,9\n");
        string[] study = [Samples.PathOf("docs/examples/crossing.mapem.hex"), "--counts", counts, .. Minute];

        var refused = await Run.OfAsync(["simulate", .. study]);
        var rows = await StudyOutput.OfAsync(
            folder,
            [.. study, "--leave-out", "EBU", "--seeds", "2", "--connected", "0,1", "--baseline", "pressure, permitted"]
        );

        Assert.Equal(2, refused.Status);
        Assert.Contains("--leave-out EBU", refused.Error, StringComparison.Ordinal);
        Assert.Equal(8, rows.Count);
        Assert.All(rows, row => Assert.Equal((14, 14, 0), (row["trips"], row["finished"], row["collisions"])));
        Assert.Equal(8, rows.DistinctBy(row => row["delay"]).Count());
        var files = rows.Where(row => row.IsOurs)
            .Select(row => Directory.GetFiles(folder[$"out/{row.Cells["files"]}"]).Single());
        Assert.Equal(
            [true, true, false, false],
            files.Select(file => Samples.Parse(File.ReadAllText(file)).Signals is not null)
        );

        var report = await File.ReadAllTextAsync(folder["out/report.html"], TestContext.Current.CancellationToken);
        Assert.Contains("with &lt;b&gt;.csv, site =1+&lt;script&gt;", report, StringComparison.Ordinal);
        Assert.DoesNotMatch("<script|src=\"(?!data:)|href=", report);
        Assert.All(["level of service", "95% queue", "CO₂", "time to collision", "Where CavController loses"], text =>
            Assert.Contains(text, report, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_intersection_file_gives_roads_on_its_side_and_keeps_its_own_clearances(bool keepsLeft)
    {
        var original = Roads.Build(
            folder,
            Roads.Cross,
            lanes: 2,
            "",
            "",
            "--no-turnarounds",
            "--lefthand",
            $"{keepsLeft}"
        );
        var file = JsonNode.Parse((await Run.OfAsync("import", original, "--junction", "C", "--margin", "2.5")).Out)!;
        file["id"] = "Elm & <Oak>";
        var counts = folder.Write(
            "counts.csv",
            "time,movement,class,volume\n07:00-07:01,NBL,car,6\n07:00-07:01,EBT,truck,4\n07:00-07:01,SBT,car,9\n"
        );

        var rows = await StudyOutput.OfAsync(
            folder,
            [folder.Write("file.json", file.ToJsonString()), "--counts", counts, .. Minute, "--no-compare"]
        );

        var net = new RoadNet(folder["out/scenario/junction.net.xml"]);
        var routes = XElement.Load(folder["out/scenario/seed1.rou.xml"]).Elements("vehicle");
        var made = routes.CountBy(one =>
            $"{one.Attribute("type")!.Value} {one.Element("route")!.Attribute("edges")!.Value}"
        );
        Assert.Equal(keepsLeft, net.DrivesOnTheLeft);
        Assert.Equal(Turns(new RoadNet(original)), Turns(net));
        Assert.Equal(
            new()
            {
                ["DEFAULT_VEHTYPE from-south to-west"] = 6,
                ["truck from-west to-east"] = 4,
                ["DEFAULT_VEHTYPE from-north to-south"] = 9,
            },
            made.ToDictionary()
        );
        Assert.Equal((19, 0), (rows[0]["finished"], rows[0]["collisions"]));
        Assert.InRange(rows[0]["least_pet"], 2.5, 10);

        // Where each turn begins and ends, to the metre.
        static IEnumerable<string> Turns(RoadNet net) =>
            net
                .LinksAt.SelectMany(links => links)
                .Select(link =>
                    $"{link.Direction} {link.From.Index}>{link.To.Index} {link.From.Shape[^1].X:0} {link.To.Shape[0].Y:0}"
                )
                .Order(StringComparer.Ordinal);
    }

    [Fact]
    public async Task The_signals_keep_a_files_margin_and_the_file_is_not_overwritten()
    {
        var net = Roads.Build(folder, Roads.Cross, lanes: 1, "", "", "--no-turnarounds");
        var counts = folder.Write("counts.csv", "time,NBT\n07:00-07:01,1\n");
        var file = Path.Combine(Directory.CreateDirectory(folder["out"]).FullName, "C.json");

        Assert.Equal(await CycleAsync(margin: "0") + (2 * 3), await CycleAsync(margin: "3"), tolerance: 0.01);

        async Task<double> CycleAsync(string margin)
        {
            var imported = await Run.OfAsync("import", net, "--junction", "C", "--margin", margin);
            await File.WriteAllTextAsync(file, imported.Out, TestContext.Current.CancellationToken);
            var rows = await StudyOutput.OfAsync(
                folder,
                [file, "--counts", counts, .. Minute, "--baseline", "actuated signal, opp"]
            );

            Assert.Equal(imported.Out, await File.ReadAllTextAsync(file, TestContext.Current.CancellationToken));
            return XElement
                .Load(folder[$"out/{rows[1].Cells["files"]}"])
                .Descendants("phase")
                .Sum(phase => (double)phase.Attribute("duration")!);
        }
    }

    [Fact]
    public async Task Staggered_stop_lines_a_lane_drawn_back_and_a_second_stop_line_give_roads_that_join()
    {
        const string Junction = """
            {"id": "odd", "zoneLength": 100, "speed": 10, "headway": 2, "clearance": 4, "conflicts": [{"between": ["NBT", "EBT"]}], "movements": [
              {"id": "NBT", "lane": "a", "approach": [[2, -50]], "path": [[2, -8], [2, 8]], "exit": [[2, 12], [2, -5]]},
              {"id": "NBR", "lane": "b", "approach": [[5, -50]], "path": [[5, -18], [7, -9], [16, -6]], "exit": [[50, -6]]},
              {"id": "EBT", "lane": "c", "approach": [[-50, -2]], "path": [[-8, -2], [8, -2]], "exit": [[50, -2]]},
              {"id": "beyond", "lane": "d", "approach": [[20, -2]], "path": [[30, -2], [36, -2]], "exit": [[70, -2]]}]}
            """;
        var counts = folder.Write("counts.csv", "time,NBT,NBR,EBT\n07:00-07:01,2,2,2\n");

        var run = await Run.OfAsync([
            "simulate",
            folder.Write("odd.json", Junction),
            "--counts",
            counts,
            .. Minute,
            "--no-compare",
            "--out",
            folder["out"],
        ]);

        Assert.True(run.Status == 0, run.Error);
        Assert.Contains("another movement's exit: beyond.", run.Error, StringComparison.Ordinal);
        var links = new RoadNet(folder["out/scenario/junction.net.xml"]).LinksAt["odd"].ToList();
        Assert.Equal(
            ["to-east", "to-east", "to-north"],
            links.Select(link => link.To.Edge).Order(StringComparer.Ordinal)
        );
        Assert.All(links, link =>
            Assert.Equal((link.From.Shape[^1], link.To.Shape[0]), (link.Via[0].Shape[0], link.Via[^1].Shape[^1]))
        );
        Assert.Contains(links, link => link.From.Shape[^1].Equals2D(new(5, -18)));
    }

    [Theory]
    [InlineData(40, 0, "The approach \"SC\" has only 32.8 m of road.")]
    [InlineData(12, 2, "so no vehicle can stop on it")]
    public async Task A_short_approach_is_told_of_or_refused(int metres, int status, string told)
    {
        var net = Roads.Build(
            folder,
            [.. Roads.Cross.Select(arm => arm.Name == "S" ? ("S", 0, -metres) : arm)],
            lanes: 1
        );
        var counts = folder.Write("counts.csv", "time,NBT,EBT\n07:00-07:01,1,1\n");

        var run = await Run.OfAsync(["simulate", net, "--counts", counts, .. Minute, "--no-compare"]);

        Assert.Equal(status, run.Status);
        Assert.Contains(told, run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("config/four-way.json", "every movement needs a path")]
    [InlineData("docs/examples/crossing.mapem.hex", "a count gives only vehicles", "--pedestrians")]
    [InlineData("docs/examples/crossing.mapem.hex", "say which intersection", "--junction", "9")]
    public async Task What_cannot_be_built_is_refused_with_the_cause(string map, string cause, params string[] flags)
    {
        var run = await Run.OfAsync([
            "simulate",
            Samples.PathOf(map),
            "--counts",
            Samples.PathOf("docs/examples/crossing-counts.csv"),
            .. flags,
        ]);

        Assert.Equal(2, run.Status);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }
}

using CavController.Core.Intersections;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Rivals;
using CavController.Tests.Support;

namespace CavController.Tests.Studies;

/// <summary>Reads the baselines' lamps as a conflict monitor would, through every change from one stage to another.</summary>
[FullRunOnly]
public sealed class BaselineSignalTests : IDisposable
{
    private static readonly Phasing[] Designed = [.. Enum.GetValues<Phasing>().Except([Phasing.AsPlanned])];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(true, 3, "--sidewalks.guess --crossings.guess", "2 4 4 4")]
    [InlineData(true, 3, "--lefthand", "2 4 4 4")]
    [InlineData(true, 1, "--sidewalks.guess --crossings.guess", "2 2 4 4")]
    [InlineData(false, 2, "--sidewalks.guess --crossings.guess", "2 2 4 4")]
    public void Every_way_is_served_and_keeps_our_ambers_clearances_and_walking_times(
        bool isCross,
        int lanes,
        string options,
        string stageCounts
    )
    {
        var arms = isCross ? Roads.Cross : Roads.SkewedTee;
        var net = new RoadNet(
            Roads.Build(
                folder,
                arms,
                lanes,
                "",
                "",
                [.. options.Split(' '), "--no-turnarounds", .. TurnLanes(lanes, options == "--lefthand")]
            )
        );
        var site = RoadSite.WithLamps(net, net.Find("C"));
        var ours = JunctionImport.Of(net, site, [], ImportOptions.Default with { Margin = 1000 }).Intersection;
        var heads = new SignalHeads(net, "C", _ => ours, hasPeople: true);

        var cycles = Array.ConvertAll(Designed, new StageDesigner(heads, plan: []).StagesOf);

        Assert.Equal(stageCounts, string.Join(' ', cycles.Select(cycle => cycle.Count)));
        Assert.All(cycles, cycle =>
            Assert.All(heads.Ways, way => Assert.Contains(cycle, stage => IsGreen(stage.Lamps, way)))
        );
        Assert.All(cycles[(int)Phasing.ProtectedLefts], stage =>
            Assert.DoesNotContain(heads.Ways, way => IsGivingWayLeft(stage, way, net))
        );

        // Max pressure may go from any stage to any other.
        var all = cycles.SelectMany(cycle => cycle).DistinctBy(stage => stage.Lamps).ToList();
        var random = new Random(1);
        Watch([.. Enumerable.Range(0, 150).Select(_ => all[random.Next(all.Count)])], heads, ours);
    }

    [Fact]
    public void A_plans_own_stages_are_its_greens_without_its_changes()
    {
        var net = new RoadNet(Roads.Build(folder, Roads.Cross, lanes: 1, "", "", "--no-turnarounds"));
        string[] plan =
        [
            "GGgrrrGGgrrr",
            "GGgrrryyyrrr",
            "GGGrrrrrrrrr",
            "rrrrrrrrrrrr",
            "rrrGGgrrrGGg",
            "rrrGrrrrrrrr",
        ];

        var stages = new StageDesigner(new(net, "C", _ => null, hasPeople: false), plan).StagesOf(Phasing.AsPlanned);

        Assert.Equal([plan[0], plan[2], plan[4]], stages.Select(stage => stage.Lamps));
    }

    private static bool IsGreen(string lamps, LitWay way) => lamps[way.Lamps[0]] is 'G' or 'g';

    private static bool IsGivingWayLeft(Stage stage, LitWay way, RoadNet net) =>
        stage.Lamps[way.Lamps[0]] == 'g' && way.Link?.Direction == (net.DrivesOnTheLeft ? "r" : "l");

    /// <summary>Each stage lasts as short as it may.</summary>
    private static void Watch(List<Stage> stages, SignalHeads heads, Intersection ours)
    {
        var intervals = stages
            .Zip(stages.Skip(1))
            .SelectMany(pair => pair.First.ChangeTo(pair.Second).Prepend(new(pair.First.Lamps, pair.First.MinGreen)));
        var shown = heads.Ways.ToDictionary(way => way, _ => (Colour: 'r', Since: -999_000));
        var now = 0;
        foreach (var (lamps, duration) in intervals)
        {
            foreach (var way in heads.Ways.OrderBy(way => IsGreen(lamps, way)))
            {
                var colour = IsGreen(lamps, way) ? 'G' : lamps[way.Lamps[0]];
                var (before, since) = shown[way];
                if (colour == before)
                    continue;

                var group = ours.Signals!.Groups.Single(one => one.Movements.Contains(way.Movement!.Value));
                Assert.Matches(way.Link is null ? "rG|Gr" : "rG|Gy|yr", $"{before}{colour}");
                Assert.True(
                    now - since
                        >= before switch
                        {
                            'G' => group.MinGreen,
                            'y' => group.Amber,
                            _ => 0,
                        }
                );
                foreach (
                    var other in heads.Ways.Where(other =>
                        colour == 'G' && other.Lane != way.Lane && shown[other].Colour != 'G'
                    )
                )
                {
                    var (first, next) = (other.Movement!.Value, way.Movement!.Value);
                    var needed = ours.WrittenAfterRed(first, next) + ours.Margin ?? ours.Separation(first, next);
                    Assert.True(
                        needed == 0 || (shown[other].Colour == 'r' && now - shown[other].Since >= needed),
                        $"{lamps} at {now}"
                    );
                }

                shown[way] = (colour, now);
            }

            var favoured = heads.Ways.FindAll(way => lamps[way.Lamps[0]] == 'G' && way.Link is not null);
            Assert.DoesNotContain(favoured, way =>
                favoured.Exists(other => other.Lane != way.Lane && way.Junction.AreFoes(way.Link!, other.Link!))
            );
            now += duration;
        }
    }

    /// <summary>With three lanes, each turn has one of its own.</summary>
    private string[] TurnLanes(int lanes, bool keepsLeft)
    {
        const string Clockwise = "NESW";
        var step = keepsLeft ? 1 : -1;
        var turns =
            from arm in Enumerable.Range(0, Clockwise.Length)
            from lane in Enumerable.Range(0, lanes)
            let exit = Clockwise[(arm + Clockwise.Length + (step * (lane + 1))) % Clockwise.Length]
            select $"""<connection from="{Clockwise[arm]}C" to="C{exit}" fromLane="{lane}" toLane="{lane}"/>""";
        return lanes < 3
            ? []
            : ["-x", folder.Write("turns.con.xml", $"<connections>{string.Concat(turns)}</connections>")];
    }
}

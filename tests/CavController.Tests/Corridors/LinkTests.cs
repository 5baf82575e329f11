using CavController.Core.Control;
using CavController.Lab.Files;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Corridors;

/// <summary>
/// Two state machines in virtual time. Movement 1 of the first leads to movement 1 of the second, 130 m on.
/// </summary>
public class LinkTests
{
    /// <summary>
    /// Less the hold line, 87 m are left: for seven cars at 7.5 m, and an eighth with the 25 m that it needs to stop.
    /// </summary>
    private const int Holds = 8;

    private static readonly string FourWay = File.ReadAllText(Samples.FourWayFile);

    private readonly Rig up = RigOf("up", """{"id": "road", "to": "down", "movements": ["1"]}""");
    private readonly Rig down = RigOf("down", """{"id": "road", "from": "up", "movements": ["1"], "length": 130}""");
    private bool isCut;

    [Fact]
    public void A_full_link_holds_its_own_lane_only_and_lets_it_go_when_there_is_room()
    {
        down.Order(OrderAction.Pause);
        up.Step();
        Queue(12);
        up.Enter("across", "2", 50, 0);

        Drive(60);

        Assert.Equal(Holds, Sent().Count);
        Assert.Equal((Reasons.NoRoom, Reasons.VehicleAhead), (up.Last($"v{Holds}").Reason, up.Last("v11").Reason));
        Assert.NotNull(up.GrantOf("across"));
        down.Order(OrderAction.Resume);
        up.Step();
        Drive(60);
        Assert.Equal(12, Sent().Count);
    }

    [Theory]
    [InlineData(4, CommandKind.Revoke)]
    [InlineData(6, CommandKind.Grant)]
    public void A_grant_is_taken_back_when_the_link_no_longer_has_room_for_the_vehicle(double free, CommandKind kind)
    {
        up.Granted("car", "1");

        up.Add(new Heard("down", new Room("road", up.Now, free, Lanes: 1, Queued: 11, Settled: [])));
        up.Enter("next", "1");
        up.Run(1);

        Assert.Equal(kind, up.Last("car").Kind);
    }

    [Fact]
    public void A_full_link_stays_so_while_its_neighbour_is_briefly_silent()
    {
        down.Order(OrderAction.Pause);
        up.Step();
        Queue(12);
        Drive(40);

        isCut = true;
        Drive(50);

        Assert.Equal(Holds, Sent().Count);
    }

    [Fact]
    public void After_a_restart_those_that_may_still_be_on_the_link_are_announced_again()
    {
        Queue(2);
        Drive(12, arrive: false);
        Sent().ForEach(vehicle => up.Leave(vehicle, ReportKind.Exit));

        up.Restart();

        Assert.Equal(
            ["v0", "v1"],
            Assert.IsType<Coming>(Assert.Single(up.Step().News).News).Vehicles.Select(announced => announced.Vehicle)
        );
    }

    [Fact]
    public void No_more_are_sent_than_can_be_announced()
    {
        Queue(60);
        for (var step = 0; step < 2400; step++)
        {
            if (step % 10 == 0)
                up.Enter($"v{60 + (step / 10)}", "1");
            up.Add(new Heard("down", new Room("road", up.Now, 5000, 2, 0, [])));
            up.Step();
        }

        Assert.Equal(LinkNews.MaxVehicles, Sent().Count);
    }

    [Fact]
    public void Vehicles_that_never_arrive_give_their_room_back()
    {
        Queue(12);

        Drive(60, arrive: false);

        Assert.Equal(12, Sent().Count);
    }

    [Fact]
    public void With_a_silent_neighbour_vehicles_go_one_at_a_time_and_the_operator_is_told_once()
    {
        isCut = true;
        Drive(61);
        Queue(4);

        Drive(60);

        var entries = Sent().ConvertAll(vehicle => up.GrantOf(vehicle)!.EntryTime!.Value);
        Assert.Equal(4, entries.Count);
        Assert.All(entries.Zip(entries.Skip(1)), pair =>
            Assert.True(pair.Second - pair.First >= up.Intersection.LongestLead)
        );
        isCut = false;
        Drive(2);
        Assert.Collection(
            up.Notices.TakeLast(2),
            told => Assert.Contains("one at a time", told, StringComparison.Ordinal),
            told => Assert.EndsWith("again.", told, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_vehicle_that_asks_early_is_planned_for_when_its_grant_upstream_brings_it()
    {
        Queue(1);
        Drive(3);
        var upstream = up.GrantOf("v0")!.EntryTime!.Value;

        down.Enter("v0", "1", 180, 15);
        Drive(0.2);

        Assert.InRange(down.Last("v0").EntryTime!.Value - upstream, 130_000 / 15, (130_000 / 15) + 200);
    }

    [Theory]
    [InlineData(-60_000)]
    [InlineData(long.MaxValue / 4)]
    public void A_wrong_announcement_never_brings_a_slot_forward_and_delays_it_within_a_bound(long error)
    {
        down.Add(new Heard("up", new Coming("road", down.Now, [new("v", down.Now + error, 100)])));
        var asked = down.Enter("v", "1", 180, 15).Time;

        down.Step();

        Assert.InRange(down.Last("v").EntryTime!.Value - asked, 12_000, 40_000);
    }

    [Theory]
    [InlineData("down", "road", 0, true)]
    [InlineData("other", "road", 0, false)]
    [InlineData("down", "other", 0, false)]
    [InlineData("down", "road", 6000, false)]
    public void Only_fresh_news_from_the_links_other_end_is_heeded(string sender, string link, long age, bool holds)
    {
        up.Add(new Heard(sender, new Room(link, up.Now - age, Free: 0, Lanes: 1, Queued: 9, [])));
        Queue(1);

        up.Step();

        Assert.Equal(holds ? Reasons.NoRoom : null, up.Last("v0").Reason);
    }

    [Theory]
    [InlineData("""{"id": "a", "movements": ["1"]}""", "either from or to")]
    [InlineData("""{"id": "a", "to": "up", "movements": ["1"]}""", "own id")]
    [InlineData("""{"id": "a", "to": "x/#", "movements": ["1"]}""", "topic level")]
    [InlineData("""{"id": "a", "to": "x", "movements": ["9"]}""", "no movement")]
    [InlineData("""{"id": "a", "to": "x", "movements": []}""", "one movement or more")]
    [InlineData("""{"id": "a", "from": "x", "movements": ["1"]}""", "length is missing")]
    [InlineData("""{"id": "a", "from": "x", "movements": ["1"], "length": 9, "lanes": 1.5}""", "whole number")]
    [InlineData(
        """{"id": "a", "to": "x", "movements": ["1"]}, {"id": "b", "to": "y", "movements": ["1"]}""",
        "already in a link"
    )]
    [InlineData(
        """{"id": "a", "to": "x", "movements": ["1"]}, {"id": "a", "to": "x", "movements": ["2"]}""",
        "given twice"
    )]
    public void A_link_that_cannot_work_is_refused(string links, string fault) =>
        Assert.Contains(
            fault,
            Assert.Throws<InputException>(() => Samples.Parse(Samples.Linked(FourWay, "up", links))).Message,
            StringComparison.Ordinal
        );

    private static Rig RigOf(string id, string links) =>
        new(confirmExit: false, intersection: Samples.Parse(Samples.Linked(FourWay, id, links)));

    private List<string> Sent() =>
        [.. up.Sent.Where(o => o.IsNewGrant && o.Vehicle.StartsWith('v')).Select(o => o.Vehicle)];

    private void Queue(int count)
    {
        for (var i = 0; i < count; i++)
            up.Enter($"v{i}", "1", 50 + (8 * i), 0);
    }

    /// <param name="arrive">Whether vehicles ask downstream once they are on the link.</param>
    private void Drive(double seconds, bool arrive = true)
    {
        for (var step = 0; step < seconds * 10; step++)
        {
            var fromUp = up.Step().News;
            var fromDown = down.Step().News;
            fromUp.Where(_ => !isCut).ToList().ForEach(news => down.Add(new Heard("up", news.News)));
            fromDown.Where(_ => !isCut).ToList().ForEach(news => up.Add(new Heard("down", news.News)));
            foreach (
                var vehicle in Sent().Where(v => arrive && up.GrantOf(v)!.EntryTime <= up.Now && !down.To(v).Any())
            )
            {
                down.Enter(vehicle, "1", 130, 15);
            }
        }
    }
}

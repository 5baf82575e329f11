using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;
using CavController.Tests.Support;

namespace CavController.Tests.Studies;

/// <summary>Scenes whose figures can be worked out by hand. Cars are 5 by 1.8 m, and lanes 3.2 m wide.</summary>
[FullRunOnly]
public sealed class RefereeTests : IDisposable
{
    private const string Car =
        """<vType id="car" maxSpeed="10" jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="99" jmIgnoreJunctionFoeProb="1"/>""";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    /// <summary>
    /// Both start as far from the middle. The eastbound car's rear has cleared the other's lane 4.3 m past it, and the
    /// southbound car's front reaches the first one's lane 0.7 m past it. So it needs a lead of 0.36 s.
    /// </summary>
    [Theory]
    [InlineData(2.0, 1.64, 0)]
    [InlineData(0.6, 0.24, 0)]
    [InlineData(0.0, 0, 1)]
    public void The_post_encroachment_time_and_a_contact_follow_from_the_bodies(
        double lead,
        double seconds,
        int contacts
    )
    {
        var result = Drive(
            "GGGGGGGGGGGG",
            $"""
            <trip id="first" type="car" depart="0" from="WC" to="CE" departSpeed="max"/>
            <trip id="second" type="car" depart="{lead}" from="NC" to="CS" departSpeed="max"/>
            """
        );

        Assert.Equal(seconds, result.Closeness.Encroachments.Min(), tolerance: 0.08);
        Assert.Equal(contacts, result.CollisionsAtSites);
        Assert.Equal(contacts > 0, result.Closeness.Crossing.Count > 0);
    }

    [Fact]
    public void A_queue_reaches_to_its_last_rear_and_its_approach_has_all_the_delay()
    {
        var result = Drive(
            "GGGrrrGGGrrr",
            """
            <flow id="waits" type="car" begin="0" number="4" period="3" from="WC" to="CE" departSpeed="max"/>
            <flow id="passes" type="car" begin="0" end="61" period="20" from="NC" to="CS" departSpeed="max"/>
            """
        );

        var (waiting, passing) = (result.Legs[new("C", "WC")], result.Legs[new("C", "NC")]);
        Assert.Equal((4, 0), (waiting.Vehicles, passing.Queue));
        Assert.Equal(1 + (4 * 5) + (3 * 2.5), waiting.Queue, tolerance: 1.5);
        Assert.Equal(result.Delays.Sum(), 4 * waiting.Delay, tolerance: 1);
        Assert.InRange(waiting.Delay, 40, 60);
        Assert.Equal(3, result.Closeness.RearEnd.Count);
    }

    [Fact]
    public void Traffic_that_stands_for_good_behind_a_stop_has_locked_up()
    {
        var result = Drive(
            "GGGGGGGGGGGG",
            """
            <trip id="stops" type="car" depart="0" from="WC" to="CE"><stop lane="WC_0" endPos="50" duration="9000"/></trip>
            <trip id="stuck" type="car" depart="3" from="WC" to="CE"/>
            """
        );

        Assert.True(result.HasLockedUp);
    }

    /// <param name="lamps">For the first 70 s. All are green from then on.</param>
    private RunResult Drive(string lamps, string routes)
    {
        var program =
            $"""<tlLogics><tlLogic id="C" programID="0"><phase duration="70" state="{lamps}"/><phase duration="99" state="GGGGGGGGGGGG"/></tlLogic></tlLogics>""";
        var net = Roads.Build(
            folder,
            Roads.Cross,
            lanes: 1,
            "",
            "",
            "--no-turnarounds",
            "-i",
            folder.Write("plan.tll.xml", program)
        );
        using var scenario = new SumoScenario(Roads.Scenario(folder, net, Car + routes, end: 100));
        var site = RoadSite.Of(scenario.Net, scenario.Net.Find("C"));
        var result = new RivalRun(new("scene", new(scenario.Net)), scenario, [site], Scale: 1).Run(
            "scene",
            end: 400,
            _ => { }
        );
        Assert.Null(result.Failure);
        return result;
    }
}

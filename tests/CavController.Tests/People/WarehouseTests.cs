using System.Text.Json.Nodes;
using CavController.Core.Control.Robots;
using CavController.Protocol;
using CavController.Tests.Robots;
using CavController.Tests.Support;
using CavController.Vda5050;

namespace CavController.Tests.People;

/// <summary>The robots' crossing, with a lamp for forklifts from the west.</summary>
public class WarehouseTests
{
    private const string Signals = """
        {
          "groups": [{"id": "forklifts", "movements": ["west-straight"]}],
          "detectors": [{"id": "cord", "group": "forklifts"}]
        }
        """;

    private readonly CabinetRig site;
    private readonly RobotReader reader;
    private long count;

    public WarehouseTests()
    {
        var file = JsonNode.Parse(File.ReadAllText(Samples.PathOf("config/agv-crossing.json")))!;
        file["signals"] = JsonNode.Parse(Signals);
        site = new(Samples.Parse(file.ToJsonString()));
        reader = new(site.Rig.Intersection);
    }

    private PermitKind LastAnswer => site.Rig.Permits[^1].Kind;

    [Fact]
    public void A_robot_waits_until_the_last_forklift_is_out()
    {
        site.Press("cord");
        site.RunUntil(() => site.Lamps["forklifts"] == Aspect.Green);

        Say("REQUESTED", States.Along("south-straight"));
        Assert.Equal(PermitKind.Queued, LastAnswer);
        site.RunUntil(() => LastAnswer == PermitKind.Granted);

        // A forklift that enters at the end of amber has 3 m and its own length to go, at 1.5 m/s.
        Assert.True(site.Rig.Now - site.TimesOf("forklifts", Aspect.Red).Single() >= 2800);
    }

    [Fact]
    public void A_forklift_gets_its_green_only_when_the_robot_has_shown_that_it_is_out()
    {
        Say("REQUESTED", States.Along("south-straight"));
        Assert.Equal(PermitKind.Granted, LastAnswer);
        Say("GRANTED", States.Along("south-straight")[1..]);
        site.Press("cord");

        site.Run(15);
        Assert.Empty(site.Changes);

        Say(status: null, [(21, 16)]);
        site.Run(0.5);
        Assert.Equal(Aspect.Green, site.Lamps["forklifts"]);
    }

    private void Say(string? status, (double, double)[] route)
    {
        var state = States.From("robot", States.Of(++count, site.Rig.Now, status, route));
        site.Rig.Add(Assert.Single(reader.Read(state, site.Rig.Now)));
        site.Step();
    }
}

using CavController.Core.Control;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Corridors;

/// <summary>Three state machines in virtual time. Movement 1 of each leads to movement 1 of the next, in a ring.</summary>
public class GridlockTests
{
    private static readonly string[] Ids = ["a", "b", "c"];

    private readonly Dictionary<string, Rig> rigs = Ids.ToDictionary(id => id, RigOf);

    /// <summary>The intersections whose first vehicle on the ring sees a full exit.</summary>
    private readonly HashSet<string> barred = [.. Ids];

    private long seq;

    [Fact]
    public void Each_intersection_names_the_whole_ring_and_tells_its_first_vehicle()
    {
        Stand(seconds: 12);
        Assert.Equal(Reasons.WayBarred, rigs["a"].Last("head").Reason);

        Stand(seconds: 12);

        Assert.All(rigs.Values, rig => Assert.Equal(Reasons.Gridlock, rig.Last("head").Reason));
        var holdup = Assert.Single(rigs["a"].Controller.Status.Holdups!);
        Assert.Equal(("head", Reasons.Gridlock), (holdup.Vehicle, holdup.Reason));
        Assert.Contains(
            """
            "bc" to "c", "ca" to "a", "ab" to "b"
            """,
            holdup.Detail,
            StringComparison.Ordinal
        );
        Assert.Contains(rigs["a"].Notices, notice => notice.Contains("ring of full links", StringComparison.Ordinal));
    }

    [Fact]
    public void A_queue_that_ends_at_a_paused_intersection_is_no_gridlock()
    {
        rigs["c"].Order(OrderAction.Pause);

        Stand(seconds: 40);

        Assert.Equal(Reasons.WayBarred, rigs["a"].Last("head").Reason);
    }

    [Fact]
    public void Once_one_moves_it_is_over_and_the_room_goes_to_the_ring_before_any_who_would_join()
    {
        Stand(seconds: 24);
        barred.Remove("b");
        Stand(seconds: 3);
        Assert.Equal(Reasons.WayBarred, rigs["a"].Last("head").Reason);

        rigs["a"].Enter("joiner", "3", distance: 50, speed: 0);
        Stand(seconds: 10);
        Assert.Equal(Reasons.NoRoom, rigs["a"].Last("joiner").Reason);

        Stand(seconds: 20);
        Assert.NotNull(rigs["a"].GrantOf("joiner"));
    }

    [Fact]
    public void A_chain_that_is_too_long_is_ignored()
    {
        var rig = rigs["a"];
        var chain = Enumerable.Repeat(new LinkName("ab", "b"), Room.LongestChain + 1).ToList();
        rig.Add(new Heard("b", new Room("ab", rig.Now, Free: 0, Lanes: 1, Queued: 9, []) { WaitsFor = chain }));
        rig.Enter("car", "1", distance: 50, speed: 0);

        rig.Step();

        Assert.Null(rig.Last("car").Reason);
    }

    private static Rig RigOf(string id)
    {
        var place = Array.IndexOf(Ids, id);
        var (before, next) = (Ids[(place + Ids.Length - 1) % Ids.Length], Ids[(place + 1) % Ids.Length]);
        var links = $$"""
            {"id": "{{before}}{{id}}", "from": "{{before}}", "movements": ["1"], "length": 130},
            {"id": "{{id}}{{next}}", "to": "{{next}}", "movements": ["1", "3"]}
            """;
        var file = Samples.Linked(File.ReadAllText(Samples.FourWayFile), id, links);
        return new(confirmExit: false, intersection: Samples.Parse(file));
    }

    private void Stand(int seconds)
    {
        for (var step = 0; step < seconds * 10; step++)
        {
            foreach (var (id, rig) in rigs)
            {
                var head = new Report(ReportKind.Entry, "t", ++seq, rig.Now)
                {
                    Movement = "1",
                    Distance = 44,
                    Speed = 0,
                };
                if (step % 5 == 0)
                    rig.Send("head", head with { Ready = !barred.Contains(id) });
                rig.Step().News.ForEach(news => rigs[news.Neighbour].Add(new Heard(id, news.News)));
            }
        }
    }
}

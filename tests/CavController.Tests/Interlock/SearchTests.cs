using static CavController.Tests.Interlock.Junction;

namespace CavController.Tests.Interlock;

/// <summary>The real interlock under every order of events. CAV_BEHIND=3 lets the journal lag for all users at once.</summary>
public class SearchTests
{
    private static readonly int MostBehind = int.TryParse(
        Environment.GetEnvironmentVariable("CAV_BEHIND"),
        out var users
    )
        ? users
        : 1;

    [Theory]
    [InlineData(Role.Timed, Role.Timed, Role.Lamp)]
    [InlineData(Role.Timed, Role.Robot, Role.Lamp)]
    [InlineData(Role.Robot, Role.Timed, Role.Lamp)]
    [InlineData(Role.Timed, Role.Lamp, Role.Robot)]
    [InlineData(Role.Robot, Role.Robot, Role.BySight)]
    public void The_invariants_hold_and_everyone_can_always_get_through(Role west, Role middle, Role east) =>
        AssertSound(new([(west, West), (middle, Middle), (east, East)], Flaw.None, withOrders: false, MostBehind));

    [Fact]
    public void So_it_is_under_an_operators_orders() =>
        AssertSound(
            new([(Role.Timed, West), (Role.Lamp, Middle), (Role.Lamp, East)], Flaw.None, withOrders: true, MostBehind)
        );

    [Fact]
    public void So_it_is_where_one_follows_by_sight() =>
        AssertSound(
            new(
                [(Role.Timed, Middle), (Role.BySight, Middle), (Role.Robot, East)],
                Flaw.None,
                withOrders: false,
                MostBehind
            )
        );

    [Theory]
    [InlineData(Flaw.ClearanceOneMillisecondShort, Invariants.NoConflict)]
    [InlineData(Flaw.ForgetsDoubt, Invariants.NoConflict)]
    [InlineData(Flaw.TakesFailedWriteForStored, Invariants.StoredFirst)]
    [InlineData(Flaw.FreesHoldOnRevoke, Invariants.ProofFirst)]
    [InlineData(Flaw.KeepsNoSafeGap, Invariants.GatesHold)]
    [InlineData(Flaw.IgnoresClosure, Invariants.GatesHold)]
    [InlineData(Flaw.NobodyWaitsItsTurn, Search.NeverGetsThrough)]
    public void A_planted_flaw_is_found(Flaw flaw, string broken)
    {
        var search = new Search(
            [(Role.Timed, West), (Role.Timed, Middle), (Role.Lamp, East)],
            flaw,
            withOrders: flaw == Flaw.IgnoresClosure,
            mostBehind: 1
        );

        Assert.StartsWith(broken, search.Run(), StringComparison.Ordinal);
    }

    private static void AssertSound(Search search)
    {
        var w = System.Diagnostics.Stopwatch.StartNew();
        var broken = search.Run();
        Console.Error.WriteLine($"COUNT {search.Situations} {w.Elapsed}");
        Assert.True(broken is null, broken);
        Assert.True(search.Situations > 1000, "The search must get somewhere.");
    }
}

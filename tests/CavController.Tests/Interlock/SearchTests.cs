using static CavController.Tests.Interlock.Junction;

namespace CavController.Tests.Interlock;

/// <summary>The real interlock, under every order of events.</summary>
[Trait("run", "full")]
public class SearchTests
{
    [Theory]
    [InlineData(Role.Timed, Role.Timed, Role.Lamp)]
    [InlineData(Role.Timed, Role.Robot, Role.Lamp)]
    [InlineData(Role.Robot, Role.Timed, Role.Lamp)]
    [InlineData(Role.Timed, Role.Lamp, Role.Robot)]
    public void The_invariants_hold_and_everyone_can_always_get_through(Role west, Role middle, Role east) =>
        AssertSound(new([(west, West), (middle, Middle), (east, East)]));

    [Fact]
    public void So_it_is_under_an_operators_orders() =>
        AssertSound(new([(Role.Timed, West), (Role.Lamp, Middle), (Role.Lamp, East)]) { HasOrders = true });

    /// <summary>With three users in the journal, there are too many ways in which it could lack news of them all.</summary>
    [Theory]
    [InlineData(Role.Robot, West, Role.Robot, Role.BySight)]
    [InlineData(Role.Timed, Middle, Role.BySight, Role.Robot)]
    public void So_it_is_for_three_road_users(Role first, int itsMovement, Role middle, Role east) =>
        AssertSound(new([(first, itsMovement), (middle, Middle), (east, East)]) { MostBehind = 1 });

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
        var search = new Search([(Role.Timed, West), (Role.Timed, Middle), (Role.Lamp, East)], flaw)
        {
            HasOrders = flaw == Flaw.IgnoresClosure,
            MostBehind = 1,
        };

        Assert.StartsWith(broken, search.Run(), StringComparison.Ordinal);
    }

    private static void AssertSound(Search search)
    {
        var broken = search.Run();
        Assert.True(broken is null, broken);
        Assert.True(search.Situations > 50_000, $"The search has reached only {search.Situations} situations.");
    }
}

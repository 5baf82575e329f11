using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;
using static CavController.Tests.Interlock.Junction;

namespace CavController.Tests.Interlock;

/// <summary>
/// What the search is too coarse for: the milliseconds, the reasons for refusals, and what must be allowed. The margin
/// is 1 s, and a vehicle takes 2 s across.
/// </summary>
public class InterlockTests
{
    private const int Margin = 1000;
    private const int MiddleAfterWest = 3000;
    private const int Crossing = Intersection.DefaultCrossingTime;
    private const string One = "one";
    private const string Other = "other";
    private const string Third = "third";

    private readonly Junction junction = new(MiddleAfterWest, Margin);
    private readonly Interlocking interlock;
    private long now;

    public InterlockTests() => interlock = junction.NewInterlock();

    private Way Unknown => new(junction.WayOf(Role.Robot, West).Passage with { Promise = Promise.Nothing });

    [Theory]
    [InlineData(West, Middle, 0, MiddleAfterWest + Margin, true)]
    [InlineData(West, Middle, 0, MiddleAfterWest + Margin - 1, false)]
    [InlineData(Middle, West, 9000, 9000 - MiddleAfterWest - Margin, true)]
    [InlineData(Middle, West, 9000, 9001 - MiddleAfterWest - Margin, false)]
    [InlineData(West, East, 0, 0, true)]
    public void Slots_keep_the_separation_for_their_order(int first, int second, long granted, long asked, bool isGiven)
    {
        Give(One, Role.Timed, first, granted);

        Assert.Equal(
            isGiven ? null : Refusal.TooClose,
            interlock.WhyNot(Other, junction.WayOf(Role.Timed, second), asked)
        );
    }

    [Theory]
    [InlineData(Role.Timed, -1, false)]
    [InlineData(Role.Timed, Separation, true)]
    [InlineData(Role.Timed, Separation + 1, false)]
    [InlineData(Role.Robot, 1, false)]
    public void A_hold_begins_neither_in_the_past_nor_beyond_the_longest_lead(Role role, long entry, bool isGiven) =>
        Assert.Equal(isGiven ? null : Refusal.OutOfTime, interlock.WhyNot(One, junction.WayOf(role, West), entry));

    [Theory]
    [InlineData(Role.Timed, Grounds.HasLeft, Role.Timed, 20_000 + Margin + Intersection.Tolerance)]
    [InlineData(Role.Robot, Grounds.HasLeft, Role.Timed, 20_000 + Margin + Intersection.Tolerance)]
    [InlineData(Role.Robot, Grounds.HasLeft, Role.Robot, 20_000 + Margin)]
    [InlineData(Role.Robot, Grounds.Lapsed, Role.Robot, 20_000)]
    [InlineData(Role.Timed, Grounds.StaysOut, Role.Robot, 20_000)]
    internal void The_margin_counts_from_a_late_exit(Role first, Grounds grounds, Role second, long firstEntry)
    {
        Give(One, first, West);
        Pass(20_000);
        interlock.Release(One, new(grounds, now));

        Assert.Equal(firstEntry, FirstEntryFor(second, Middle));
    }

    [Fact]
    public void Within_a_lane_there_is_no_margin_unless_the_path_was_unknown()
    {
        Give(One, Role.Robot, West);
        interlock.Release(One, new(Grounds.HasLeft, now));
        Assert.Equal(0, FirstEntryFor(Role.Robot, West));

        interlock.Doubt(Third, Unknown);
        interlock.Release(Third, new(Grounds.HasLeft, now));
        Assert.Equal(Margin, FirstEntryFor(Role.Robot, West));
    }

    [Theory]
    [InlineData(Grounds.HasLeft, Role.Robot, 5000)]
    [InlineData(Grounds.Lapsed, Role.Robot, 5000 + Intersection.Tolerance + Crossing + Margin)]
    [InlineData(Grounds.Lapsed, Role.Lamp, 5000 + MiddleAfterWest + Margin)]
    [InlineData(Grounds.StaysOut, Role.Lamp, 0)]
    internal void Whoever_keeps_no_time_waits_for_a_slot_that_may_still_be_in_use(
        Grounds grounds,
        Role role,
        long firstEntry
    )
    {
        Give(One, Role.Timed, West, 5000);
        interlock.Release(One, new(grounds, now));

        Assert.Equal(firstEntry, FirstEntryFor(role, Middle));
    }

    [Fact]
    public void A_slot_may_lie_before_one_that_has_lapsed()
    {
        Give(One, Role.Timed, Middle, 9000);
        interlock.Release(One, new(Grounds.Lapsed, now));

        Assert.Equal(0, FirstEntryFor(Role.Timed, West));
    }

    [Theory]
    [InlineData(Role.Timed)]
    [InlineData(Role.Lamp)]
    public void The_clearance_after_a_green_counts_from_its_red(Role next)
    {
        Give(One, Role.Lamp, West);
        Pass(7000);
        interlock.Release(One, new(Grounds.HasLeft, now));

        Assert.Equal(7000 + MiddleAfterWest + Margin, FirstEntryFor(next, Middle));
    }

    [Fact]
    public void Greens_that_never_meet_show_together()
    {
        Give(One, Role.Lamp, West);

        Assert.Equal(0, FirstEntryFor(Role.Lamp, East));
    }

    [Fact]
    public void A_green_that_gives_way_shows_beside_the_other()
    {
        var yielding = new Junction(middleGivesWay: true).NewInterlock();
        yielding.Doubt(One, Way.OfGroup(West));
        yielding.Restore(
            Other,
            new(Way.OfGroup(Middle), 0)
            {
                State = HoldState.Clearing,
                Proof = new(Grounds.HasLeft, -Signals.DefaultMinRed),
            }
        );

        Assert.Null(yielding.WhyNot(Other, Way.OfGroup(Middle), now));
    }

    [Fact]
    public void Oncoming_traffic_may_join_a_turn_that_gives_way_on_green_but_not_one_that_is_clearing()
    {
        var yielding = new Junction(middleGivesWay: true).NewInterlock();
        foreach (var (holder, group) in new[] { (One, Middle), (Other, West) })
        {
            yielding.Restore(
                holder,
                new(Way.OfGroup(group), 0) { State = HoldState.Clearing, Proof = new(Grounds.HasLeft, -100_000) }
            );
        }
        Assert.Null(yielding.Request(One, Way.OfGroup(Middle), now));
        Assert.Null(yielding.WhyNot(Other, Way.OfGroup(West), now));

        yielding.Revoke(One);

        Assert.Equal(Refusal.InUse, yielding.WhyNot(Other, Way.OfGroup(West), now));
    }

    [Fact]
    public void A_group_shows_its_shortest_red_before_its_next_green()
    {
        Give(One, Role.Lamp, West);
        interlock.Release(One, new(Grounds.HasLeft, now));

        Pass(Signals.DefaultMinRed - 1);
        Assert.Equal(Refusal.InUse, interlock.WhyNot(One, Way.OfGroup(West), now));
        Pass(1);
        Assert.Null(interlock.WhyNot(One, Way.OfGroup(West), now));
    }

    [Fact]
    public void A_slot_keeps_the_margin_even_if_its_vehicle_comes_early_by_its_errors()
    {
        var inexact = new Way(junction.WayOf(Role.Timed, Middle).Passage with { Tube = new(Seconds: 0.4, Metres: 0) });
        Give(One, Role.Robot, West);
        interlock.Release(One, new(Grounds.HasLeft, now));

        Assert.Equal(Refusal.InUse, interlock.WhyNot(Other, inexact, Margin + Intersection.Tolerance + 399));
        Assert.Null(interlock.WhyNot(Other, inexact, Margin + Intersection.Tolerance + 400));
    }

    [Fact]
    public void One_that_stands_inside_bars_every_request_but_a_gate_is_named_first()
    {
        interlock.Doubt(One, junction.WayOf(Role.Timed, West));
        interlock.Doubt(Third, junction.WayOf(Role.Timed, West));
        Assert.Equal(Refusal.Blocked, interlock.WhyNot(Other, junction.WayOf(Role.Timed, Middle), now));

        interlock.Gates.PauseCause = "Paused.";
        Assert.Equal(Refusal.Paused, interlock.WhyNot(Other, junction.WayOf(Role.Timed, Middle), now));
        Assert.Equal(Refusal.Paused, interlock.RequestWayOut(One, now, _ => false, despiteClosure: false));
    }

    [Fact]
    public void A_way_out_keeps_no_time_so_it_waits_for_a_slot_however_far_ahead()
    {
        Give(Other, Role.Timed, Middle, Separation);
        interlock.Doubt(One, junction.WayOf(Role.Timed, West));

        Assert.Equal(Refusal.InUse, AskForWayOut(One));
    }

    [Fact]
    public void A_way_out_on_an_unknown_path_waits_for_everybody()
    {
        Give(Other, Role.Robot, East);
        interlock.Doubt(One, Unknown);

        Assert.Equal(Refusal.InUse, AskForWayOut(One));
    }

    [Theory]
    [InlineData(Role.Timed, Separation + Margin + Crossing)]
    [InlineData(Role.Robot, Margin)]
    public void A_hold_that_has_cleared_is_forgotten(Role role, long mattersUntil)
    {
        Give(One, role, West);
        interlock.Release(One, new(Grounds.HasLeft, now));

        Pass(mattersUntil);
        Assert.Single(interlock.Holds);
        Pass(1);
        Assert.Empty(interlock.Holds);
    }

    [Theory]
    [InlineData(Role.Timed, false, Role.Robot, Refusal.InUse)]
    [InlineData(Role.Timed, true, Role.Timed, Refusal.Blocked)]
    [InlineData(Role.Robot, true, Role.Timed, Refusal.InUse)]
    [InlineData(Role.Robot, false, Role.Timed, Refusal.InUse)]
    internal void Time_alone_ends_no_hold(Role first, bool isInDoubt, Role second, Refusal refusal)
    {
        Give(One, first, West);
        if (isInDoubt)
            interlock.Doubt(One, Unknown);
        Pass(3_600_000);

        Assert.Equal(refusal, interlock.WhyNot(Other, junction.WayOf(second, Middle), now));
        Assert.Null(interlock.WhyNot(Other, junction.WayOf(second, East), now));
    }

    [Theory]
    [InlineData(Role.BySight, false, true)]
    [InlineData(Role.Timed, false, true)]
    [InlineData(Role.BySight, true, false)]
    [InlineData(Role.Robot, false, false)]
    public void One_that_drives_by_sight_follows_a_vehicle_that_is_let_go(Role ahead, bool isRevoked, bool mayFollow)
    {
        Give(One, ahead, West);
        if (isRevoked)
            interlock.Revoke(One);

        Assert.Equal(mayFollow, interlock.WhyNot(Other, junction.WayOf(Role.BySight, West), now) is null);
    }

    [Fact]
    public void A_trip_has_one_hold_and_a_group_needs_its_red_first()
    {
        Give(One, Role.Timed, West);
        interlock.Release(One, new(Grounds.Lapsed, now));
        Give(Other, Role.Lamp, East);

        Assert.Equal(Refusal.OutOfTurn, interlock.WhyNot(One, junction.WayOf(Role.Timed, West), Separation));
        Assert.Equal(Refusal.OutOfTurn, interlock.WhyNot(Other, Way.OfGroup(East), now));
        Assert.Equal(Refusal.OutOfTurn, interlock.WhyNot(Third, Way.OfGroup(East), now));
    }

    [Fact]
    public void Each_gate_refuses_by_its_own_name()
    {
        var (gates, way) = (interlock.Gates, junction.WayOf(Role.Robot, West));
        (Action Shut, Refusal Refusal)[] shutOneByOne =
        [
            (() => gates.KeepClearUntil(1), Refusal.SafeGap),
            (() => gates.IsCabinetAtFault = true, Refusal.CabinetAtFault),
            (() => gates.IsConnected = false, Refusal.BrokerLost),
            (interlock.NotStored, Refusal.JournalFailing),
            (() => gates.PauseCause = "Paused.", Refusal.Paused),
            (() => gates.Close("west"), Refusal.Closed),
        ];

        foreach (var (shut, refusal) in shutOneByOne)
        {
            shut();
            Assert.Equal(refusal, interlock.WhyNot(One, way, now));
        }
    }

    [Fact]
    public void A_closure_stops_its_group_and_whoever_might_take_it()
    {
        Way[] ways = [Way.OfGroup(East), Unknown, Way.OfGroup(West), junction.WayOf(Role.Timed, West)];

        interlock.Gates.Close("east");
        Assert.Equal([true, true, false, false], ways.Select(interlock.Gates.IsClosed));
        interlock.Gates.Open("east");
        Assert.DoesNotContain(ways, interlock.Gates.IsClosed);
    }

    [Fact]
    public void The_safe_gap_covers_the_longest_lead_a_separation_the_skew_and_a_vehicles_own_error()
    {
        const long Gap = Separation + 700 + Limits.ClockSkew;
        var inexact = new Way(junction.WayOf(Role.Timed, West).Passage with { Tube = new(Seconds: 0.4, Metres: 0) });

        interlock.Gates.KeepSafeGap(now, longestSeparation: 700);
        interlock.Gates.KeepClearUntil(5);
        Pass(Separation);

        Assert.Equal(Refusal.SafeGap, interlock.WhyNot(One, inexact, Gap + 399));
        Assert.Null(interlock.WhyNot(One, inexact, Gap + 400));
        Pass(Gap - now);
        Assert.Null(interlock.WhyNot(One, new(inexact.Passage with { Promise = Promise.Path }), now));
    }

    [Fact]
    public void A_slow_drives_lead_counts_until_its_slot_has_passed()
    {
        var gates = interlock.Gates;
        var usual = junction.Intersection.LongestLead;
        const long Slower = 4000;

        gates.AllowForLead(usual + Slower, now: 1000);
        gates.AllowForLead(usual + 1, now: 1000);
        gates.AllowForLead(usual, now: 9000);
        interlock.FollowClockJump(500);

        const long Until = 1500 + Separation + Slower;
        Assert.Equal(Separation + Slower, gates.LatestSlot(Until - 1) - (Until - 1));
        Assert.Equal(Separation, gates.LatestSlot(Until) - Until);
    }

    [Theory]
    [InlineData(Grounds.Lapsed, -2000, 3000)]
    [InlineData(Grounds.LapsedButMayCome, -2000, 5000)]
    [InlineData(Grounds.LapsedButMayCome, 5000 - Limits.ReportAge, 5000)]
    [InlineData(Grounds.LapsedButMayCome, 4999 - Limits.ReportAge, 9999 - Limits.ReportAge)]
    internal void After_a_jump_of_the_clock_a_vehicle_may_go_by_the_time_that_it_was_sent(
        Grounds grounds,
        long jump,
        long slotTime
    )
    {
        Give(One, Role.Timed, West, 5000);
        interlock.FollowClockJump(jump / 2);
        Assert.Equal(5000, interlock.HoldOf(One)!.SlotTime);

        interlock.Release(One, new(grounds, jump / 2));
        interlock.FollowClockJump(jump - (jump / 2));

        Assert.Equal((slotTime, jump), (interlock.HoldOf(One)!.SlotTime, interlock.HoldOf(One)!.Proof!.Time));
    }

    [Theory]
    [InlineData(Role.Timed, null)]
    [InlineData(Role.Lamp, HoldState.InDoubt)]
    internal void A_failed_write_takes_back_what_was_pending_and_nothing_else(Role role, HoldState? after)
    {
        Give(Other, Role.Timed, East);
        Ask(One, role, West, now);
        Assert.True(interlock.HasPending);

        interlock.NotStored();

        Assert.Equal(
            (after, false, false),
            (interlock.HoldOf(One)?.State, interlock.MayTellToGo(One), interlock.HasPending)
        );
        Assert.True(interlock.MayTellToGo(Other));
    }

    [Fact]
    public void A_way_out_is_for_one_that_is_stopped_and_it_blocks_until_it_has_left()
    {
        Give(One, Role.Timed, West);
        Assert.Equal(Refusal.OutOfTurn, AskForWayOut(One));
        interlock.Revoke(One);
        interlock.Gates.Close("west");
        Assert.Equal(Refusal.Closed, AskForWayOut(One));

        Assert.Null(AskForWayOut(One, despiteClosure: true));
        interlock.Stored();

        Assert.Equal((true, 77), (interlock.MayTellToGo(One), interlock.HoldOf(One)!.Entry));
        Assert.Equal(Refusal.Blocked, interlock.WhyNot(Other, junction.WayOf(Role.Timed, Middle), Separation));
    }

    [Fact]
    public void A_way_out_does_not_wait_for_one_that_stands_back_but_for_one_that_may_move()
    {
        Give(Other, Role.Robot, Middle);
        interlock.Doubt(One, junction.WayOf(Role.Robot, West));
        interlock.Revoke(Other);
        Assert.Equal(Refusal.InUse, AskForWayOut(One));

        interlock.Doubt(Other, Unknown);
        Assert.Equal(Refusal.InUse, interlock.RequestWayOut(One, now, _ => false, despiteClosure: false));
        Assert.Null(AskForWayOut(One));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void One_whose_path_is_lost_meets_everybody_and_goes_on_only_alone(bool hasOtherLeft)
    {
        Give(One, Role.Robot, West);
        Give(Other, Role.Robot, East);
        if (hasOtherLeft)
            interlock.Release(Other, new(Grounds.Lapsed, now));

        Assert.Equal((hasOtherLeft, hasOtherLeft), (interlock.LosePath(One), interlock.MayTellToGo(One)));
        Assert.Equal((true, HoldState.InDoubt), (interlock.HoldOf(One)!.Way.IsUnknown, interlock.HoldOf(One)!.State));
    }

    private Refusal? AskForWayOut(object holder, bool despiteClosure = false) =>
        interlock.RequestWayOut(holder, entry: 77, waitsItsTurn: _ => true, despiteClosure);

    private void Give(object holder, Role role, int movement, long entry = 0)
    {
        Ask(holder, role, movement, entry);
        interlock.Stored();
    }

    private void Ask(object holder, Role role, int movement, long entry)
    {
        if (role == Role.Lamp)
            ShowRed(holder, movement);
        Assert.Null(interlock.Request(holder, junction.WayOf(role, movement), entry));
    }

    private void ShowRed(object holder, int group)
    {
        interlock.Doubt(holder, Way.OfGroup(group));
        interlock.Release(holder, new(Grounds.HasLeft, -100_000));
    }

    private void Pass(long milliseconds) => interlock.Tick(now += milliseconds);

    /// <summary>A slot is asked for ahead. Whoever keeps no time asks anew each millisecond.</summary>
    private long FirstEntryFor(Role role, int movement)
    {
        if (role == Role.Lamp)
            ShowRed(Other, movement);
        var way = junction.WayOf(role, movement);
        var entry = now;
        while (interlock.WhyNot(Other, way, entry) is not null && entry < 60_000)
        {
            entry++;
            Pass(role == Role.Timed ? 0 : 1);
        }

        return entry;
    }
}

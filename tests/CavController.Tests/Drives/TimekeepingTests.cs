using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Drives;

/// <summary>What the operator learns of missed slots and of grants that are given back.</summary>
public class TimekeepingTests
{
    private readonly Rig rig = new();

    [Theory]
    [InlineData(100, null)]
    [InlineData(-100, null)]
    [InlineData(101, "entered 0.101 s late, outside its tolerance of 0.100 s")]
    [InlineData(-700, "entered 0.700 s early")]
    public void An_entry_outside_its_tolerance_is_counted_once_logged_and_named(long error, string? logged)
    {
        var exit = Cross("car", error);
        rig.Send("car", exit);
        rig.Step();

        var offSlot = logged is null ? 0 : 1;
        var expected = new Timekeeping("car", 100)
        {
            Entries = 1,
            OffSlot = offSlot,
            Earliest = error,
            Latest = error,
        };
        Assert.Equal(offSlot, rig.Controller.Status.OffSlot);
        Assert.Equal([expected], rig.Controller.Status.Timekeeping!);
        Assert.Equal(offSlot, rig.Notices.Count(text => text.Contains(logged ?? "entered", StringComparison.Ordinal)));
    }

    [Fact]
    public void One_that_was_off_its_slot_stays_first_in_a_list_that_does_not_grow_for_ever()
    {
        Cross("late", error: 500);
        for (var i = 0; i < 60; i++)
            Cross($"v{i}", error: 0);

        var listed = rig.Controller.Status.Timekeeping!;
        Assert.Equal((50, "late"), (listed.Count, listed[0].Vehicle));
    }

    [Fact]
    public void The_status_gives_the_reason_of_one_that_cancels_grant_after_grant()
    {
        for (var trip = 0; trip < 6; trip++)
        {
            rig.Granted("car", "1", $"t{trip}");
            rig.Send("car", new(ReportKind.Cancel, $"t{trip}", 2, rig.Now) { Reason = CancelReasons.Late });
            rig.Run(1);
        }

        var holdup = Assert.Single(rig.Controller.Status.Holdups!);
        Assert.Equal((Reasons.UnusedGrants, "late"), (holdup.Reason, holdup.CancelReason));
        Assert.Contains("weaker than it states", holdup.Detail, StringComparison.Ordinal);
        rig.Run(10);
        Assert.Equal(6, rig.Controller.Status.Cancelled!["late"]);
    }

    [Theory]
    [InlineData(ReportKind.Exit, "\"enteredAt\": \"soon\"")]
    [InlineData(ReportKind.Exit, "\"enteredAt\": -1e99")]
    [InlineData(ReportKind.Cancel, "\"reason\": {}")]
    [InlineData(ReportKind.Cancel, "\"reason\": \"\\ud800\"")]
    [InlineData(ReportKind.Cancel, "\"reason\": \"a\\nb\"")]
    public void A_fault_in_these_optional_fields_does_not_keep_the_zone_taken(ReportKind kind, string field)
    {
        var payload = System.Text.Encoding.UTF8.GetBytes($$"""{"trip": "t", "seq": 2, "time": 5, {{field}}}""");

        Assert.True(ReportReader.TryRead(kind, payload, out var report, out _));
        Assert.Equal((null, null), (report.EnteredAt, report.Reason));
    }

    private Report Cross(string vehicle, long error)
    {
        var slot = rig.Granted(vehicle, "1").EntryTime!.Value;
        rig.RunUntil(slot + 2000);
        var exit = rig.Send(vehicle, new(ReportKind.Exit, "t", 2, rig.Now) { EnteredAt = slot + error });
        rig.Step();
        return exit;
    }
}

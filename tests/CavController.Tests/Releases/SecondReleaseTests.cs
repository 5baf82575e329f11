using CavController.Benchmarks;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Daemon.Relaying;
using CavController.Daemon.Storage;
using CavController.Lab.Files;
using CavController.Protocol;
using CavController.Tests.Support;
using CavController.Vda5050.Relaying;

namespace CavController.Tests.Releases;

/// <summary>
/// What release 0.1.0-ad42049 wrote opens whole. The README beside the files tells the recorded runs.
/// </summary>
public class SecondReleaseTests
{
    private const string Intersection = "mixed-crossing";

    /// <summary>Milliseconds before the live grant's slot at which each recorded run is taken up.</summary>
    private const long BeforeSlot = 2500;

    private static readonly string Release = Samples.PathOf("tests/releases/0.1.0-ad42049");

    [Theory]
    [InlineData("journal", 1_798_195_152_551)]
    [InlineData("team", 1_798_195_153_050)]
    public void A_journal_opens_with_its_grants_block_closure_pause_and_lamps(string directory, long grantedEntry)
    {
        using var folder = CopyOf(directory);

        using var journal = Journal.Open(folder.Path, Intersection, 1 << 20, grantedEntry - BeforeSlot, out var memory);

        Assert.Null(journal.Damage);
        AssertIsTheRecordedRun(memory, grantedEntry);
        Assert.Null(journal.Store(new(memory.Site!, memory.Trips, MustOutlastPowerLoss: true)));
    }

    [Theory]
    [InlineData("journal")]
    [InlineData("team")]
    public void A_journal_is_exported_without_being_upgraded(string directory)
    {
        using var folder = CopyOf(directory);

        var export = JournalExport.Read(
            folder.Path,
            IntersectionFile.Read(Path.Combine(Release, $"{Intersection}.json"))
        );

        Assert.Equal(["through", "stalled", "granted"], export.Schedule.Arrivals.Select(arrival => arrival.Vehicle));
    }

    [Fact]
    [FullRunOnly]
    public async Task The_state_in_etcd_opens_with_its_grants_block_closure_pause_and_lamps()
    {
        const long GrantedEntry = 1_798_195_156_050;

        var memory = await StoredDataTests.LoadFromEtcdAsync(Release, Intersection, GrantedEntry - BeforeSlot);

        AssertIsTheRecordedRun(memory, GrantedEntry);
    }

    [Fact]
    public void The_relay_journal_opens_with_the_order_that_was_cut_before_the_zone()
    {
        using var folder = CopyOf("relay");
        using var journal = new RelayJournal(folder.Path, ["floor/v2"]);

        var record = Assert.Single(journal.Records);
        var ledger = StoredLedger.Read(record.Json!, new(RelayedSite.Usual, [Robots.States.Crossing]), now: 0);

        Assert.Null(journal.Damage);
        Assert.Equal("acme/a", record.Robot);
        Assert.Equal(record.Json, StoredLedger.Write(ledger));
        Assert.Single(ledger.Unconfirmed);
    }

    private static TempFolder CopyOf(string directory)
    {
        var folder = new TempFolder();
        var source = Path.Combine(Release, directory);
        foreach (var file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            var target = folder[Path.GetRelativePath(source, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.Copy(file, target);
        }

        return folder;
    }

    private static void AssertIsTheRecordedRun(Memory memory, long grantedEntry)
    {
        var trips = memory.Trips.ToDictionary(trip => trip.Key.Vehicle);
        Assert.False(memory.Lost);
        Assert.Equal(
            [
                ("granted", TripState.Granted, "north-right"),
                ("stalled", TripState.Revoked, "south-right"),
                ("through", TripState.Exited, "west-right"),
            ],
            trips.Values.Select(trip => (trip.Key.Vehicle, trip.State, trip.Movement!)).Order()
        );
        Assert.Equal(
            new(Length: 6, Acceleration: 1.2) { Accelerates = true, CrossingSpeed = 4 },
            trips["granted"].Traits
        );
        Assert.Equal(12, memory.Site!.Signals!.Count);

        var (status, commands) = StoredDataTests.ServeFrom(memory, Release, Intersection, grantedEntry - BeforeSlot);
        Assert.True(status.Paused);
        Assert.Equal(["west-left"], status.Closed);
        Assert.Contains(status.Blocked!, block => block is { Vehicle: "stalled", Movement: "south-right" });
        var repeated = commands.Single(outgoing => outgoing.Vehicle == "granted").Command;
        Assert.Equal(
            (CommandKind.Grant, grantedEntry, 3.0625, 3.5, 100),
            (repeated.Kind, repeated.EntryTime, repeated.Speed, repeated.CrossingSpeed, repeated.Tolerance)
        );
    }
}

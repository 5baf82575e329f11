using System.Diagnostics;
using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Daemon.Storage;
using CavController.Tests.Support;
using Microsoft.Data.Sqlite;
using static CavController.Tests.Daemon.JournalTests;

namespace CavController.Tests.Daemon;

/// <summary>Two journals that follow one log. A crash is a copy of their files while they are open.</summary>
public sealed class TeamLogTests : IDisposable
{
    private const string Own = "four-way";
    private const string Mate = "mate";

    private readonly TempFolder folder = new();
    private readonly TempFolder crashed = new();
    private readonly ManualTime time = new();
    private readonly List<Journal> journals = [];
    private readonly TeamLog log;
    private readonly LocalStore own;
    private readonly LocalStore mate;

    public TeamLogTests()
    {
        log = new(folder.Path, [Own, Mate], time);
        own = new(Open(folder, Own, out _), log);
        mate = new(Open(folder, Mate, out _), log);
        CatchUp();
    }

    public void Dispose()
    {
        log.Dispose();
        journals.ForEach(journal => journal.Dispose());
        folder.Dispose();
        crashed.Dispose();
    }

    [Fact]
    public void After_a_crash_each_journal_gets_its_own_latest_changes_whole()
    {
        Store(own, Trip("a", TripState.Granted), Trip("b", TripState.Granted));
        CatchUp();
        var accelerating = Trip("c", TripState.Granted) with { Traits = new() { Accelerates = true } };
        Store(own, Trip("a", TripState.Exited), accelerating);
        Store(mate, Trip("m", TripState.Granted));

        Crash();
        Open(crashed, Own, out var memory);

        Assert.Equal(
            [Trip("a", TripState.Exited), Trip("b", TripState.Granted), accelerating],
            memory.Trips.OrderBy(trip => trip.Key.Vehicle)
        );
        Assert.Equivalent(JournalTests.Site, memory.Site, strict: true);
        Assert.False(memory.Lost);
    }

    [Fact]
    public void A_log_stays_until_the_last_of_its_journals_has_caught_up()
    {
        Store(mate, Trip("m", TripState.Granted));
        Crash();

        Open(crashed, Own, out _);
        LogFolder.RemoveUnused(crashed.Path);
        Open(crashed, Mate, out var memory);
        LogFolder.RemoveUnused(crashed.Path);

        Assert.Single(memory.Trips);
        Assert.Empty(LogFiles(crashed, "*"));
    }

    [Theory]
    [InlineData("*.sqlite", null)]
    [InlineData("*.sqlite", 0.0)]
    [InlineData("*-wal", null)]
    [InlineData("*-wal", 0.0)]
    [InlineData("*-wal", 0.5)]
    [InlineData("*-count", null)]
    [InlineData("*-count", 0.5)]
    public void A_log_that_is_removed_or_cut_short_after_a_crash_is_known_as_a_loss(string pattern, double? share)
    {
        Store(own, Trip("a", TripState.Granted));
        Store(own, Trip("b", TripState.Granted));
        Crash();

        var file = Assert.Single(LogFiles(crashed, pattern));
        var bytes = File.ReadAllBytes(file);
        File.Delete(file);
        if (share is not null)
            File.WriteAllBytes(file, bytes[..(int)(bytes.Length * share)]);
        var journal = Open(crashed, Own, out var memory);

        Assert.True(memory.Lost);
        Assert.Contains("set aside", journal.Damage, StringComparison.Ordinal);
    }

    [Fact]
    public void A_log_whose_changes_and_count_are_both_empty_is_known_as_a_loss()
    {
        Store(own, Trip("a", TripState.Granted));
        Crash();

        foreach (var file in LogFiles(crashed, "*-wal").Concat(LogFiles(crashed, "*-count")))
            File.WriteAllBytes(file, []);
        Open(crashed, Own, out var memory);

        Assert.True(memory.Lost);
    }

    [Fact]
    public void A_log_that_has_had_no_change_yet_is_no_loss()
    {
        Crash();

        Open(crashed, Own, out var memory);

        Assert.False(memory.Lost);
    }

    [Fact]
    public void A_journal_that_has_lost_its_bookmark_is_known_as_a_loss()
    {
        Store(own, Trip("a", TripState.Granted));
        Crash();

        File.Delete(crashed[$"{Own}.db-wal"]);
        Open(crashed, Own, out var memory);

        Assert.True(memory.Lost);
    }

    [Fact]
    public void A_state_directory_that_is_removed_is_noticed_with_the_log_and_not_taken_for_a_first_start()
    {
        Store(own, Trip("a", TripState.Granted));
        Directory.Delete(folder.Path, recursive: true);
        time.Pass(1000);
        own.Tidy();

        Crash();
        Open(crashed, Own, out var memory);

        Assert.True(memory.Lost);
    }

    [Fact]
    public void A_log_that_is_removed_while_it_is_written_costs_nothing()
    {
        Store(own, Trip("a", TripState.Granted));
        Directory.Delete(folder[LogFolder.Name], recursive: true);
        time.Pass(1000);
        own.Tidy();
        Store(own, Trip("b", TripState.Granted));
        CatchUp();
        Store(own, Trip("c", TripState.Granted));

        Crash();
        Open(crashed, Own, out var memory);

        Assert.Equal((3, false, null), (memory.Trips.Count, memory.Lost, own.TakeDamage()));
        Assert.Single(LogFiles(folder, "*.sqlite"));
    }

    [Fact]
    public void A_journal_that_is_removed_while_it_is_behind_does_not_look_whole()
    {
        Store(own, Trip("a", TripState.Granted));
        CatchUp();
        Store(own, Trip("b", TripState.Granted));
        File.Delete(folder[$"{Own}.db"]);
        CatchUp();

        Crash();
        Open(crashed, Own, out var memory);

        Assert.True(memory.Lost);
        Assert.NotNull(own.TakeDamage());
    }

    [Fact]
    public void An_orderly_end_leaves_whole_journals_and_no_log()
    {
        Store(own, Trip("a", TripState.Granted));

        own.Close();
        mate.Close();
        log.Dispose();
        Crash();
        var journal = Open(crashed, Own, out var memory);

        Assert.Empty(LogFiles(crashed, "*"));
        Assert.Equal((1, own.Version), (memory.Trips.Count, journal.Version));
    }

    [Fact]
    public void A_loop_that_starts_again_without_having_closed_recalls_all()
    {
        Store(own, Trip("a", TripState.Granted));

        Assert.Single(journals[0].Recall(Now).Trips);
    }

    [Fact]
    public void An_export_has_what_only_the_log_has()
    {
        Store(own, Trip("a", TripState.Granted), Trip("b", TripState.Granted));
        CatchUp();
        Store(own, Trip("a", TripState.Cancelled), Trip("c", TripState.Granted));

        var export = JournalExport.Read(folder.Path, Samples.FourWay);

        Assert.Equal(["b", "c"], export.Schedule.Arrivals.Select(arrival => arrival.Vehicle).Order());
    }

    [Fact]
    public void Rows_go_once_their_journal_has_them_and_no_sooner()
    {
        var step = new Changes(JournalTests.Site, [], MustOutlastPowerLoss: false);
        for (var round = 0; round < 3; round++)
        {
            CatchUp();
            Store(own, Trip($"{round}", TripState.Granted));
            for (var i = 0; i < 1000; i++)
                mate.Announce(step);
            mate.Store(step);
        }

        Crash();
        using var file = new Database(LogFiles(crashed, "*.sqlite").Single(), SqliteOpenMode.ReadOnly);
        Open(crashed, Own, out var memory);

        Assert.Equal((1001L, 3), (file.Run("SELECT COUNT(*) FROM changes"), memory.Trips.Count));
    }

    private static string[] LogFiles(TempFolder state, string pattern) =>
        Directory.GetFiles(state[LogFolder.Name], pattern);

    private static void Store(LocalStore store, params TripRecord[] trips)
    {
        var changes = new Changes(JournalTests.Site, trips, MustOutlastPowerLoss: true);
        store.Announce(changes);
        Assert.Null(store.Store(changes));
    }

    private void CatchUp()
    {
        time.Pass(TeamLog.CatchUpPeriod);
        own.Tidy();
        mate.Tidy();
    }

    /// <summary>By another process, since to close a file here would drop SQLite's locks on it.</summary>
    private void Crash()
    {
        using var copy = Process.Start("cp", ["-r", folder.Path + "/.", crashed.Path]);
        copy.WaitForExit();
    }

    private Journal Open(TempFolder state, string intersection, out Memory memory)
    {
        journals.Add(Journal.Open(state.Path, intersection, 1 << 20, Now, out memory));
        return journals[^1];
    }
}

using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Daemon;
using CavController.Daemon.Storage;
using CavController.Lab.Files;
using CavController.Tests.Support;
using Microsoft.Data.Sqlite;

namespace CavController.Tests.Daemon;

public sealed class JournalTests : IDisposable
{
    internal const long Now = 1_800_000_000_000;
    internal static readonly SiteRecord Site = new("why", ["a\"; DROP TABLE site; --"], Now + 2000, 17);

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void What_was_stored_comes_back_whole()
    {
        TripRecord[] trips =
        [
            Trip("live", TripState.Granted),
            Trip("accelerating", TripState.Granted) with
            {
                Traits = new() { Accelerates = true, CrossingSpeed = 7 },
            },
            Trip("lagging", TripState.Granted) with
            {
                Traits = new()
                {
                    ResponseTime = 0.7,
                    Jerk = 2.5,
                    TimingError = 0.4,
                    PositionError = 0.5,
                },
            },
            Trip("ended", TripState.Exited),
            Trip("waiting", TripState.Waiting) with
            {
                Grant = null,
            },
        ];
        string id;
        using (var journal = Open(out var first))
        {
            Assert.Equal((null, false), (first.Site, first.Lost));
            Assert.Null(
                journal.Store(
                    new(
                        Site,
                        [.. trips, Trip("gone", TripState.Forgotten), Trip("old", TripState.Exited, Now - 700_000)],
                        MustOutlastPowerLoss: true
                    )
                )
            );
            id = journal.Id;
        }

        using var again = Open(out var memory);
        Assert.Equal(trips.OrderBy(t => t.Key.Vehicle), memory.Trips.OrderBy(t => t.Key.Vehicle));
        Assert.Equivalent(Site, memory.Site, strict: true);
        Assert.Equal((id, null), (again.Id, again.Damage));
    }

    [Theory]
    [InlineData("four-way.db", 0.0)]
    [InlineData("four-way.db", 0.5)]
    [InlineData("four-way.db-wal", 0.0)]
    [InlineData("four-way.db-wal", 0.5)]
    [InlineData("four-way.lock", 0.5)]
    public void A_file_truncated_after_a_crash_is_set_aside_and_the_loss_is_known_until_it_is_stored(
        string file,
        double share
    )
    {
        using var crashed = new TempFolder();
        using (var journal = Open(out _))
        {
            journal.Store(new(Site, [Trip("a", TripState.Granted)], MustOutlastPowerLoss: true));
            using var copy = System.Diagnostics.Process.Start("cp", ["-r", folder.Path + "/.", crashed.Path]);
            copy.WaitForExit();
        }

        using (var stream = File.OpenWrite(crashed[file]))
            stream.SetLength((long)(stream.Length * share));
        using (var journal = Journal.Open(crashed.Path, "four-way", 1 << 20, Now, out var memory))
            Assert.True(memory is { Lost: true, Trips: [] } && journal.Damage is not null);
        using (Journal.Open(crashed.Path, "four-way", 1 << 20, Now, out var memory))
            Assert.True(memory.Lost);
        Assert.NotEmpty(Directory.GetFiles(crashed.Path, "four-way.db.damaged-*"));
    }

    [Fact]
    public void A_file_that_is_no_database_is_set_aside_as_it_was()
    {
        var text = string.Concat(Enumerable.Repeat("not a database ", 100));
        folder.Write("four-way.db", text);
        using var journal = Open(out var memory);

        Assert.True(memory.Lost);
        Assert.Equal(text, File.ReadAllText(Assert.Single(Directory.GetFiles(folder.Path, "*.damaged-*"))));
    }

    [Fact]
    public void A_journal_from_a_later_release_is_refused_and_left_alone()
    {
        Open(out _).Dispose();
        using (var database = new Database(folder["four-way.db"], SqliteOpenMode.ReadWrite))
            database.RunAfresh($"PRAGMA user_version = {Schema.Version + 1}");

        Assert.Throws<InputException>(() => Open(out _));
        Assert.Empty(Directory.GetFiles(folder.Path, "*.damaged-*"));
    }

    [Fact]
    public void A_second_controller_on_the_directory_stands_down()
    {
        using var first = Open(out _);

        Assert.Contains(
            "stands down",
            Assert.Throws<DuplicateControllerException>(() => Open(out _)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_write_that_fails_is_reported_and_the_next_one_works()
    {
        using var journal = Open(out _);
        var changes = new Changes(Site, [Trip("a", TripState.Granted)], MustOutlastPowerLoss: true);
        using (var other = new Database(folder["four-way.db"], SqliteOpenMode.ReadWrite))
        {
            other.Run("BEGIN EXCLUSIVE");
            Assert.NotNull(journal.Store(changes));
        }

        Assert.Null(journal.Store(changes));
    }

    [Fact]
    public void History_is_bounded_in_size_and_a_live_trip_is_never_dropped()
    {
        using (var journal = Open(out _))
        {
            journal.Store(new(Site, [Trip("stalled", TripState.Revoked, 0)], MustOutlastPowerLoss: false));
            for (var batch = 1; batch <= 300; batch++)
            {
                journal.Store(
                    new(
                        Site,
                        [
                            .. Enumerable
                                .Range(0, 100)
                                .Select(i => Trip($"v{batch}-{i}", TripState.Exited, batch * 60_000)),
                        ],
                        MustOutlastPowerLoss: false
                    )
                );
            }
        }

        Assert.InRange(new FileInfo(folder["four-way.db"]).Length, 1 << 19, 1.1 * (1 << 20));
        using var again = Open(out var memory);
        Assert.Equal("stalled", Assert.Single(memory.Trips, trip => trip.State.IsLive()).Key.Vehicle);
    }

    [Fact]
    public void The_black_box_is_a_valid_schedule_even_where_a_vehicle_was_passed_over_or_came_twice()
    {
        using var journal = Open(out _);
        journal.Store(
            new(
                Site,
                [
                    Trip("a", TripState.Exited) with
                    {
                        Unhindered = 20_000,
                        Grant = new(30_000, 15, 30_000),
                    },
                    Trip("b", TripState.Exited) with
                    {
                        Unhindered = 21_000,
                        Grant = new(21_000, 15, 21_000),
                    },
                    Trip("c", TripState.Cancelled) with
                    {
                        Unhindered = 21_000,
                        Grant = new(21_000, 15, 21_000),
                    },
                    Trip("b", TripState.Granted) with
                    {
                        StartedAt = 9,
                        Unhindered = 90_000,
                        Grant = new(90_000, 15, 90_000),
                    },
                ],
                MustOutlastPowerLoss: false
            )
        );

        var box = JournalExport.Read(folder.Path, Samples.FourWay);

        Assert.Equal(["b", "a", "b~3"], box.Schedule.Arrivals.Select(a => a.Vehicle));
        Assert.Equal((0, 1), (box.Schedule.Violations().Count(), box.Moved));
    }

    internal static TripRecord Trip(string vehicle, TripState state, long changedAt = Now) =>
        new(
            new(vehicle, "t'"),
            5,
            state,
            7,
            3,
            changedAt,
            "1",
            "bus",
            new(Length: 12, Braking: 3),
            new(Now, 120.5, 3.25, false, true),
            Now + 9000,
            new(Now + 9500, 12.5, Now + 9600),
            "why"
        );

    private Journal Open(out Memory memory) => Journal.Open(folder.Path, "four-way", 1 << 20, Now, out memory);
}

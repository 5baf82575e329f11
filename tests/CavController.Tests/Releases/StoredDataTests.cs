using System.Text.Json;
using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Daemon.Cluster;
using CavController.Daemon.Storage;
using CavController.Lab.Files;
using CavController.Protocol;
using CavController.Tests.Cluster;
using CavController.Tests.Support;

namespace CavController.Tests.Releases;

/// <summary>What release 0.1.0 wrote opens whole. The README beside the files tells the recorded run.</summary>
public class StoredDataTests
{
    private const string Intersection = "agv-crossing";

    /// <summary>Just after the recorded runs were killed, and before the slot of the live grant.</summary>
    private const long Now = 1_798_113_605_100;

    private static readonly string Release = Samples.PathOf("tests/releases/0.1.0");

    [Fact]
    public void A_journal_opens_with_its_grants_block_closure_and_pause()
    {
        using var folder = new TempFolder();
        foreach (var file in Directory.GetFiles(Path.Combine(Release, "journal")))
            File.Copy(file, folder[Path.GetFileName(file)]);

        using var journal = Journal.Open(folder.Path, Intersection, maxBytes: 1 << 20, Now, out var memory);

        Assert.Null(journal.Damage);
        AssertIsTheRecordedRun(memory, grantedEntry: 1_798_113_607_752);

        // It has been brought up to today's format.
        var accelerating = memory.Trips[0] with
        {
            Traits = new() { Accelerates = true, CrossingSpeed = 1 },
        };
        Assert.Null(journal.Store(new(memory.Site!, [accelerating], MustOutlastPowerLoss: true)));
    }

    [Fact]
    public void A_journal_is_exported_without_being_upgraded()
    {
        using var folder = new TempFolder();
        foreach (var file in Directory.GetFiles(Path.Combine(Release, "journal")))
            File.Copy(file, folder[Path.GetFileName(file)]);

        var export = JournalExport.Read(folder.Path, IntersectionFile.Read(Path.Combine(Release, "agv-crossing.json")));

        Assert.Equal(["through", "stalled", "granted"], export.Schedule.Arrivals.Select(arrival => arrival.Vehicle));
    }

    [Fact]
    [MostlyWaits]
    public async Task The_state_in_etcd_opens_with_its_grants_block_closure_and_pause()
    {
        var memory = await LoadFromEtcdAsync(Release, Intersection, Now);

        AssertIsTheRecordedRun(memory, grantedEntry: 1_798_113_608_061);
    }

    [Theory]
    [InlineData("agv-crossing.json")]
    [InlineData("intersections/A0.json")]
    [InlineData("intersections/B0.json")]
    [InlineData("../0.1.0-ad42049/mixed-crossing.json")]
    [InlineData("../0.1.0-ad42049/intersections/A0.json")]
    [InlineData("../0.1.0-ad42049/intersections/roadside.json")]
    [InlineData("../0.1.0-ad42049/intersections/aisle-door.json")]
    public void An_intersection_file_opens_with_all_its_movements_clearances_and_links(string name)
    {
        var written = JsonNode.Parse(Read(name))!;

        var opened = IntersectionFile.Read(Path.Combine(Release, name));

        Assert.Equal(
            ListOf("movements").Select(m => ((string)m["id"]!, (string)m["lane"]!, m["path"]!.AsArray().Count)),
            opened.Movements.Select(m => (m.Id, m.Lane, m.Track!.Path.Count))
        );
        Assert.Equal(
            ListOf("links").Select(link => (string?)link["id"]),
            [.. opened.Links.Inbound.Select(link => link.Id), .. opened.Links.Outbound.Select(link => link.Id)]
        );
        Assert.Equal(
            written["signals"]?["groups"]!.AsArray().Select(group => (string?)group!["id"]),
            opened.Signals?.Groups.Select(group => group.Id)
        );
        Assert.NotEmpty(ListOf("conflicts"));
        foreach (var conflict in ListOf("conflicts"))
        {
            Assert.True(opened.TryFind((string)conflict["between"]![0]!, out var first));
            Assert.True(opened.TryFind((string)conflict["between"]![1]!, out var second));
            var clearances = conflict["clearance"]!.AsArray().Select(seconds => (double)seconds! * 1000);
            int[] milliseconds = [.. clearances.Select(clearance => (int)Math.Round(clearance))];
            Assert.Contains(new Conflict(first, second, milliseconds[0], milliseconds[1]), opened.Conflicts);
        }

        List<JsonNode> ListOf(string key) => [.. written[key]?.AsArray().OfType<JsonNode>() ?? []];
    }

    [Theory]
    [InlineData(typeof(TripState), "Waiting Granted Revoked Missed Exited Cancelled Lapsed Cleared Forgotten")]
    [InlineData(typeof(Whereabouts), "Unknown Lost Outside Close AtEdge Inside")]
    public void Every_name_that_was_stored_still_has_its_value(Type stored, string names) =>
        Assert.Subset(Enum.GetNames(stored).ToHashSet(), names.Split(' ').ToHashSet());

    internal static async Task<Memory> LoadFromEtcdAsync(string release, string intersection, long now)
    {
        using var site = new Site();
        var urls = EtcdAddress.ParseUrls((await new EtcdServer(site).StartAsync()).Url);
        using var bare = new Etcd(new(urls, Prefix: "", null, null));
        var keys = JsonSerializer.Deserialize<Dictionary<string, string>>(
            File.ReadAllText(Path.Combine(release, "etcd.json"))
        )!;

        // On a busy machine, the first call may outlast the client's patience while its code is compiled.
        var writing = Task.FromException(new InvalidOperationException("It has not been tried."));
        await Eventually.TrueAsync(
            () => writing.IsCompletedSuccessfully,
            () => $"etcd to take the keys: {writing.Exception}",
            () => Task.WhenAny(writing = bare.RunAsync([], [.. keys.Select(key => bare.Put(key.Key, key.Value))]))
        );

        var time = TimeProvider.System;
        using var etcd = new Etcd(new(urls, EtcdAddress.DefaultPrefix, null, null));
        using var journal = Journal.Open(site.Folder["state"], intersection, maxBytes: 1 << 20, now, out var local);
        var owned = await OwnedIntersection.TryTakeAsync(etcd, await Lease.TakeAsync(etcd, time), intersection, time);
        return await owned!.LoadAsync(journal, local);
    }

    private static string Read(string name) => File.ReadAllText(Path.Combine(Release, name));

    private static void AssertIsTheRecordedRun(Memory memory, long grantedEntry)
    {
        var trips = memory.Trips.ToDictionary(trip => trip.Key.Vehicle);
        Assert.False(memory.Lost);
        Assert.Equal(
            [
                ("granted", TripState.Granted, "north-right"),
                ("maker/robot", TripState.Granted, "east-right"),
                ("stalled", TripState.Revoked, "south-right"),
                ("through", TripState.Exited, "west-right"),
            ],
            trips.Values.Select(trip => (trip.Key.Vehicle, trip.State, trip.Movement!)).Order()
        );
        Assert.Equal(new Grant(grantedEntry, 1.5, grantedEntry), trips["granted"].Grant);
        Assert.Equal((4, 0), (trips["granted"].Seen.Distance, trips["granted"].Seen.Speed));
        Assert.Equal(Reasons.Overdue, trips["stalled"].Reason);
        Assert.Equal(Whereabouts.Outside, trips["maker/robot"].Robot!.Where);
        Assert.InRange(trips["maker/robot"].Robot!.Stamp.Time, Now - 10_000, Now);
        Assert.InRange(memory.Site!.RevisionCeiling, trips["granted"].Revision, Now);

        var (status, commands) = ServeFrom(memory, Release, Intersection, Now);
        Assert.True(status.Paused);
        Assert.Equal(["west-left"], status.Closed);
        Assert.Contains(status.Blocked!, block => block is { Vehicle: "stalled", Movement: "west-straight" });
        var repeated = commands.Single(outgoing => outgoing.Vehicle == "granted").Command;
        Assert.Equal((CommandKind.Grant, grantedEntry), (repeated.Kind, repeated.EntryTime));
    }

    /// <summary>One step of a controller that starts from this memory, in which the holder repeats its entry.</summary>
    internal static (Status Status, List<Outgoing> Commands) ServeFrom(
        Memory memory,
        string release,
        string id,
        long time
    )
    {
        var now = new ClockReading(time, Monotonic: time - memory.Site!.ClockOffset);
        var intersection = IntersectionFile.Read(Path.Combine(release, $"{id}.json"));
        var controller = new Controller(intersection, new(), Samples.Planner(), memory, now);
        var holder = memory.Trips.Single(trip => trip.Key.Vehicle == "granted");
        var repeat = new Report(ReportKind.Entry, "t", holder.Seq, holder.Seen.Time)
        {
            Movement = holder.Movement,
            Distance = holder.Seen.Distance,
            Speed = holder.Seen.Speed,
        };

        controller.Step(now, [new LinkUp(), new Reported("granted", repeat, time)]);
        var output = controller.Release(stored: true);
        return (controller.Status, [.. output.Commands]);
    }
}

using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Daemon;
using CavController.Daemon.Incidents;
using CavController.Daemon.Recording;
using CavController.Daemon.Serving;
using CavController.Tests.Support;
using Microsoft.Extensions.Logging.Abstractions;

namespace CavController.Tests.Recording;

public sealed class RingTests : IDisposable
{
    private const long Megabyte = 1 << 20;
    private const long Now = 1_800_000_000_000;
    private const long Hour = Milliseconds.PerHour;

    private static readonly RecorderOptions Options = new(8 * Megabyte, TimeSpan.FromHours(48), TimeSpan.FromDays(30));

    private readonly TempFolder folder = new();
    private readonly Ring ring;

    public RingTests() => ring = new(Ring.FolderOf(folder.Path, ".."));

    public void Dispose()
    {
        ring.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void Old_segments_go_and_those_near_an_alarm_go_later()
    {
        Add(hoursAgo: 800, hasAlarm: true);
        Add(hoursAgo: 700, hasAlarm: true);
        Add(hoursAgo: 49);
        Add(hoursAgo: 47);

        ring.Tidy(Options, Now);

        Assert.Equal([700, 47], Ages());
        Assert.Single(Directory.GetFiles(ring.Folder, "*.alarm"));
    }

    [Fact]
    public void It_keeps_to_its_size_and_alarms_take_half_at_most()
    {
        for (var hours = 40; hours > 0; hours--)
            Add(hours, hasAlarm: hours > 20, bytes: 900_000);

        ring.Tidy(Options, Now);

        Assert.Equal([23, 22, 21, 3, 2, 1], Ages());
    }

    [Fact]
    [MostlyWaits]
    public async Task As_the_disk_fills_usual_recordings_go_first_then_the_alarms_and_then_nothing_is_recorded()
    {
        var present = TimeProvider.System.Now();
        Add(hoursAgo: 3, hasAlarm: true, now: present);
        Add(hoursAgo: 2, now: present);
        var free = 200 * Megabyte;
        using var boxes = new BlackBoxes(folder.Path, TimeProvider.System, NullLogger.Instance, () =>
            (free, long.MaxValue)
        );
        var recorder = boxes.For("..", Options);
        recorder.Begin(new Rig().Controller);

        await Eventually.TrueAsync(() => Ages(present).SequenceEqual([3, 0]), () => string.Join(' ', Ages(present)));
        Assert.Null(recorder.Gap);
        free = 100 * Megabyte;
        await Eventually.TrueAsync(() => Ages(present).Count == 0, () => string.Join(' ', Ages(present)));
        Assert.Contains("the journal goes first", recorder.Gap, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("nothing", 0, 1)]
    [InlineData("flood", 1, 2)]
    [InlineData("disk", 1, 2)]
    [InlineData("removed", 1, 1)]
    public void What_cannot_be_kept_is_a_named_gap_and_the_rest_plays_again(
        string fault,
        int warningCount,
        int startCount
    )
    {
        var (rig, time, warnings) = (new Rig(), new ManualTime(), new List<string>());
        time.Pass(rig.Now);
        using var recorder = new Recorder(ring, Options, time, warnings.Add);
        recorder.Begin(rig.Controller);
        for (var step = 0; step < 7000; step++)
        {
            rig.Step();
            time.Pass(100);
            var flood = new Received(new("other", new byte[2 * Megabyte]), rig.Now, Reading.Ignored);
            recorder.Note(new Turn(rig.Clock) { Heard = (fault, step) == ("flood", 50) ? [flood] : [] });
            recorder.TryMakeCheckpoint(rig.Controller);
            recorder.HasRoom = (fault, step / 100) != ("disk", 1);
            if ((fault, step) == ("removed", 50))
                Directory.Delete(ring.Folder, recursive: true);
            if (step % 10 == 0)
                recorder.Flush();
        }

        recorder.End();
        recorder.Flush();
        ring.Tidy(Options, TimeProvider.System.Now());
        var entries = new List<Entry>();
        var incident = new Incident(ring.Folder, WireFormats.All, last: null, until: null);
        incident.Play(entries.Add, CancellationToken.None);

        Assert.Equal((warningCount, startCount, null), (warnings.Count, entries.OfType<Start>().Count(), recorder.Gap));
        Assert.All(Segment.AllIn(ring.Folder), segment => Assert.True(segment.IsCompressed));
        Assert.Empty(incident.Story.Flaws);
        Assert.Equal(
            startCount - 1,
            incident.Story.Highlights.Count(line => line.Text.Contains("gap", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void A_segment_that_cannot_be_compressed_does_not_lift_the_bound_on_the_size()
    {
        for (var hours = 12; hours > 0; hours--)
            Add(hours, bytes: 900_000);
        Directory.CreateDirectory(Segment.AllIn(ring.Folder)[^1].File.FullName + ".br");

        Assert.Throws<UnauthorizedAccessException>(() => ring.Tidy(Options, Now));

        Assert.Equal([6, 5, 4, 3, 2, 1], Ages());
    }

    [Fact]
    public void An_input_that_came_by_no_message_is_read_back_whole()
    {
        Input[] inputs =
        [
            new Overloaded { Lateness = 700 },
            new LinkUp(AnotherServed: true) { KnowsEveryGrant = true, InheritedGapEnds = 5 },
            new Unread("a", "full", "Dropped."),
            new Hindered("a/b", "deadlock", "Stuck."),
            new Disconnected("a/b"),
            new JournalReplaced(),
            new CaughtUp(),
        ];

        Assert.Equal(
            inputs,
            inputs.Select(RecordedJson.Write).Select(one => RecordedJson.ReadInput(one.Kind, one.Json))
        );
    }

    private List<long> Ages(long now = Now) =>
        Segment.AllIn(ring.Folder).ConvertAll(segment => (now - segment.BeganAt) / Hour);

    private void Add(int hoursAgo, bool hasAlarm = false, int bytes = 10, long now = Now)
    {
        var beganAt = now - (hoursAgo * Hour);
        var noise = new byte[bytes];
        new Random(hoursAgo).NextBytes(noise);
        ring.BeginSegment(beganAt);
        ring.Append(noise);
        if (hasAlarm)
            ring.TryMarkAlarm(beganAt + 1000);
        ring.Dispose();
        Segment.AllIn(ring.Folder)[^1].File.LastWriteTimeUtc = DateTimeOffset
            .FromUnixTimeMilliseconds(beganAt + 60_000)
            .UtcDateTime;
    }
}

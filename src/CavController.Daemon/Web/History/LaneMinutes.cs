using CavController.Core;
using CavController.Core.Control;

namespace CavController.Daemon.Web.History;

/// <summary>An intersection's last hour, by minute and by lane. A minute in which it was not served is missing. Any thread may use it.</summary>
internal sealed class LaneMinutes
{
    public const int Count = 60;

    /// <summary>Stands for the lane of a robot whose path is unknown. No lane's own id is empty.</summary>
    public const string UnknownLane = "";

    private readonly Dictionary<long, Dictionary<string, LaneMinute>> minutes = [];
    private readonly HashSet<long> unsaved = [];

    public void Add(Crossed crossed, string lane, long now)
    {
        lock (minutes)
        {
            var lanes = Change(now);
            var before = lanes.GetValueOrDefault(lane);
            lanes[lane] = before with { Crossed = before.Crossed + 1, Delay = before.Delay + crossed.Delay };
        }
    }

    public void NoteQueues(IReadOnlyList<string> laneIds, int[] queues, long now)
    {
        lock (minutes)
        {
            var lanes = minutes.GetValueOrDefault(now / Milliseconds.PerMinute) ?? Change(now);
            for (var lane = 0; lane < queues.Length; lane++)
            {
                var before = lanes.GetValueOrDefault(laneIds[lane]);
                if (queues[lane] > before.Queue)
                    Change(now)[laneIds[lane]] = before with { Queue = queues[lane] };
            }
        }
    }

    /// <returns>A copy, which ends with the present minute.</returns>
    public List<Dictionary<string, LaneMinute>?> UpTo(long now)
    {
        var first = (now / Milliseconds.PerMinute) - Count + 1;
        lock (minutes)
        {
            return
            [
                .. Enumerable
                    .Range(0, Count)
                    .Select(minute => minutes.GetValueOrDefault(first + minute)?.ToDictionary()),
            ];
        }
    }

    public void Restore(long minute, Dictionary<string, LaneMinute> lanes)
    {
        lock (minutes)
            minutes[minute] = lanes;
    }

    /// <param name="all">If not, only those that have changed since the last call.</param>
    public List<HistoryLine> TakeLines(bool all)
    {
        lock (minutes)
        {
            var taken = minutes.Where(minute => all || unsaved.Contains(minute.Key));
            List<HistoryLine> lines =
            [
                .. taken.Select(minute => new HistoryLine(Minute: minute.Key, Lanes: minute.Value.ToDictionary())),
            ];
            unsaved.Clear();
            return lines;
        }
    }

    private Dictionary<string, LaneMinute> Change(long now)
    {
        var minute = now / Milliseconds.PerMinute;
        unsaved.Add(minute);
        if (minutes.TryGetValue(minute, out var lanes))
            return lanes;
        foreach (var old in minutes.Keys.Where(other => Math.Abs(minute - other) >= Count))
            minutes.Remove(old);
        return minutes[minute] = [];
    }
}

using CavController.Core;
using CavController.Core.Intersections;
using CavController.Daemon.Web.History;

namespace CavController.Daemon.Web;

/// <summary>The history as the page asks for it. Page/types.js has the same shape.</summary>
internal static class HourData
{
    public static object Of(IntersectionMonitor monitor, long now)
    {
        var minutes = monitor.History.Minutes.UpTo(now);
        var hasStrays = minutes.Exists(minute => minute?.ContainsKey(LaneMinutes.UnknownLane) == true);
        var lanes =
            from lane in monitor.Intersection.Lanes.Concat(hasStrays ? [LaneMinutes.UnknownLane] : [])
            let own = minutes.ConvertAll(minute => minute?.GetValueOrDefault(lane) ?? default)
            select new
            {
                Id = lane,
                IsCrosswalk = monitor.Intersection.Movements.Any(way => way.Lane == lane && way.IsCrosswalk),
                MissesSome = HasLampButNoDetector(monitor.Intersection, lane),
                Flow = own.ConvertAll(minute => minute.Crossed),
                Estimated = own.Sum(minute => minute.Estimated),
                Delay = own.ConvertAll(minute => Milliseconds.ToSeconds(minute.Delay) / Math.Max(1, minute.Crossed)),
                Queue = own.ConvertAll(minute => minute.Queue),
            };
        return new
        {
            Now = now,
            Served = minutes.ConvertAll(minute => minute is not null),
            Lanes = lanes,
            HasIncidents = monitor.Recorder.Options.IsOn,
            Events = monitor
                .History.Events.All()
                .Select(one => new
                {
                    one.Time,
                    one.Urgency,
                    one.Text,
                    one.Lasts,
                    one.Until,
                    Count = one.Repeats + 1,
                }),
        };
    }

    /// <summary>Those who go by its lamp cannot be counted then.</summary>
    private static bool HasLampButNoDetector(Intersection intersection, string lane)
    {
        if (intersection.Signals is not { } signals)
            return false;

        bool Serves(SignalGroup group) =>
            group.Movements.Any(movement => intersection.Movements[movement].Lane == lane);
        return signals.Groups.Any(Serves)
            && !signals.Detectors.Any(one =>
                !one.IsInZone && (one.Lane ?? lane) == lane && Serves(signals.Groups[one.Group])
            );
    }
}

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
                HasLamp = HasLamp(monitor.Intersection, lane),
                MissesSome = HasLamp(monitor.Intersection, lane) && !HasDetector(monitor.Intersection, lane),
                Flow = own.ConvertAll(minute => minute.Crossed),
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

    private static bool HasLamp(Intersection site, string lane) =>
        site.Signals?.Groups.Any(group => Serves(group, site, lane)) == true;

    private static bool HasDetector(Intersection site, string lane) =>
        site.Signals!.Detectors.Any(one =>
            !one.IsInZone && (one.Lane ?? lane) == lane && Serves(site.Signals.Groups[one.Group], site, lane)
        );

    private static bool Serves(SignalGroup group, Intersection site, string lane) =>
        group.Movements.Any(movement => site.Movements[movement].Lane == lane);
}

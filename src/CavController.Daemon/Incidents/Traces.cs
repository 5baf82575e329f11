using CavController.Core.Control;
using CavController.Core.Control.Trips;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <param name="Distance">To the conflict zone; negative inside it.</param>
internal readonly record struct TracePoint(long Time, double Distance, bool IsBelieved);

/// <summary>One trip's way through time, as the controller knew it.</summary>
internal sealed class Trace(string vehicle, long beganAt)
{
    public string Vehicle => vehicle;

    public long BeganAt => beganAt;

    public string Lane { get; set; } = "";

    public List<TracePoint> Points { get; } = [];

    public long? GrantedEntry { get; set; }

    /// <summary>By its own word.</summary>
    public long? EnteredAt { get; set; }

    public long? RevokedAt { get; set; }

    public long? OverdueAt { get; set; }

    public long LastLiveAt { get; set; }

    /// <summary>By its own word, or else when the controller took it to have left.</summary>
    public long? LeftAt { get; set; }

    public bool IsInTrouble => (RevokedAt ?? OverdueAt) is not null || Points.Exists(point => !point.IsBelieved);
}

/// <summary>What the time-distance picture shows.</summary>
internal sealed class Traces
{
    private const int MostTrips = 10_000;
    private const int MostPointsOfTrip = 500;

    private readonly OrderedDictionary<TripKey, Trace> trips = [];

    public IEnumerable<Trace> Trips => trips.Values;

    /// <summary>By signal group: each change of what the cabinet has shown. Null while it was not heard.</summary>
    public OrderedDictionary<string, List<(long From, Aspect? Shown)>> Lamps { get; } = [];

    /// <summary>The time of the last step.</summary>
    public long Until { get; private set; }

    public void Follow(long now, List<Input> inputs, Output output, List<TripView> views, Controller controller)
    {
        Until = now;
        foreach (var view in views)
            Follow(now, view, controller.Intersection);
        foreach (var crossed in output.Crossed.Where(crossed => crossed.Trip is not null))
            trips.GetValueOrDefault(crossed.Trip!.Key)?.LeftAt = now;
        foreach (var reported in inputs.OfType<Reported>())
            Follow(reported, output);

        foreach (var (group, view) in (controller.Intersection.Signals?.Groups ?? []).Zip(controller.Groups))
        {
            Lamps.TryAdd(group.Id, []);
            if (Lamps[group.Id] is not [.., var last] || last.Shown != view.Shown)
                Lamps[group.Id].Add((now, view.Shown));
        }
    }

    private static void Add(Trace trace, TracePoint point)
    {
        if (trace.Points.Count < MostPointsOfTrip && !trace.Points.Contains(point))
            trace.Points.Add(point);
    }

    private void Follow(long now, TripView view, Intersection site)
    {
        if (!trips.TryGetValue(view.Key, out var trace))
        {
            if (trips.Count == MostTrips)
                trips.RemoveAt(0);
            trips[view.Key] = trace = new(view.Key.Vehicle, now);
        }

        trace.LastLiveAt = now;
        trace.Lane = view.Passage.Promise == Promise.Nothing ? "unknown path" : site.Movements[view.Movement].Lane;
        Add(trace, new(view.Seen.Time, view.Seen.Distance, IsBelieved: true));
        trace.GrantedEntry ??= view.State is TripState.Granted or TripState.Revoked ? view.Entry : null;
        trace.RevokedAt ??= view.State == TripState.Revoked ? now : null;
        trace.OverdueAt ??= view.IsOverdue ? now : null;
    }

    private void Follow(Reported reported, Output output)
    {
        var (vehicle, report, _) = reported;
        if (!trips.TryGetValue(new(vehicle, report.Trip), out var trace))
            return;

        var isBelieved = !output.Doubts.Exists(doubt => doubt.Sender == vehicle);
        if (report.Kind == ReportKind.Exit && isBelieved && trace.LeftAt is not null)
            (trace.EnteredAt, trace.LeftAt) = (report.EnteredAt, Math.Min(report.Time, trace.LeftAt.Value));
        else if ((report.Kind == ReportKind.Exit ? 0 : report.Distance) is { } distance && !isBelieved)
            Add(trace, new(report.Time, distance, IsBelieved: false));
        else if (report is { Kind: ReportKind.Entry, Distance: { } told })
            Add(trace, new(report.Time, told, IsBelieved: true));
    }
}

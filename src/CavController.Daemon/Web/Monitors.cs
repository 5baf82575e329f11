using System.Diagnostics.Metrics;
using CavController.Core;
using CavController.Daemon.Configuration;
using CavController.Daemon.Recording;
using CavController.Mqtt;
using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Web;

/// <summary>The daemon's instruments, and an <see cref="IntersectionMonitor"/> for each intersection.</summary>
internal sealed class Monitors : IDisposable
{
    public const string MeterName = "CavController";

    private readonly Meter meter = new(MeterName);
    private readonly Chore keepingHistory;
    private volatile IntersectionMonitor[] monitors = [];

    public Monitors(TimeProvider time, ILogger logger)
    {
        Time = time;
        keepingHistory = new("history", KeepHistory, logger);
        Latency = Seconds(
            "cav.answer.latency",
            "From a report's arrival to its answer.",
            [0.01, 0.025, 0.05, 0.1, 0.11, 0.15, 0.25, 0.5, 1, 2.5]
        );
        SolveTime = Seconds(
            "cav.solve.duration",
            "One solve.",
            [0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.05, 0.1, 0.5]
        );
        Delay = Seconds(
            "cav.delay",
            "A granted vehicle's entry less its earliest.",
            [0, 0.5, 1, 2, 5, 10, 20, 40, 60, 120]
        );
        Plans = meter.CreateCounter<long>("cav.plans", description: "Solves, by whether the plan was proven optimal.");
        Rejects = meter.CreateCounter<long>("cav.rejects", description: "Messages that were not accepted, by reason.");
        Doubts = meter.CreateCounter<long>(
            "cav.doubts",
            description: "Reports that were read but not believed, by reason."
        );
        meter.CreateObservableCounter(
            "cav.interlock.refusals",
            () => monitors.Select(monitor => new Measurement<long>(monitor.Refusals, monitor.Tag)),
            description: "Planned grants that the interlock has refused."
        );
        meter.CreateObservableCounter(
            "cav.off_slot",
            () => monitors.Select(monitor => new Measurement<long>(monitor.Latest.Status.OffSlot ?? 0, monitor.Tag)),
            description: "Entries outside their tolerance."
        );
        meter.CreateObservableCounter(
            "cav.cancels",
            () => monitors.SelectMany(CancelsOf),
            description: "Grants that were given back, by the vehicle's reason."
        );
        Gauge("cav.holdups", "Vehicles and robots that keep a lane standing.", monitor =>
            monitor.Latest.Status.Holdups?.DistinctBy(holdup => holdup.Vehicle).Count() ?? 0
        );
        meter.CreateObservableGauge(
            "cav.holdup.duration",
            () => monitors.SelectMany(HoldupsOf),
            unit: "s",
            description: "How long each has done so, by vehicle and reason."
        );
        meter.CreateObservableGauge(
            "cav.queue.vehicles",
            () => monitors.SelectMany(QueuesOf),
            description: "Vehicles without a grant, by lane."
        );
        Gauge("cav.blocked.movements", "Movements that an overdue vehicle blocks.", monitor =>
            monitor.Latest.Status.Blocked?.DistinctBy(blockage => blockage.Movement).Count() ?? 0
        );
        Gauge("cav.closed.movements", "Movements that an operator has closed.", monitor =>
            monitor.Latest.Status.Closed?.Count ?? 0
        );
        Gauge("cav.cabinet.fault", "1 while the cabinet is silent, dark or disobedient.", monitor =>
            monitor.Latest.Status.Cabinet is null ? 0 : 1
        );
        Gauge("cav.detector.faults", "Detectors that are silent or stuck.", monitor =>
            monitor.Latest.Status.Detectors?.Count ?? 0
        );
        Gauge("cav.overloaded", "1 while vehicles are asked to speak less, since reports or turns are late.", monitor =>
            monitor.Latest.IsOverloaded ? 1 : 0
        );
        Gauge("cav.paused", "1 while paused.", monitor => monitor.Latest.Status.Paused == true ? 1 : 0);
        Gauge("cav.serving", "1 while this box runs the intersection's loop.", monitor =>
            monitor.IdleCause is null ? 1 : 0
        );
        Gauge(
            "cav.healthy",
            "1 while the loop turns, the broker is reached and the journal is written, or while another box serves.",
            monitor => monitor.Trouble is null ? 1 : 0
        );
    }

    public TimeProvider Time { get; }

    public Histogram<double> Latency { get; }

    public Histogram<double> SolveTime { get; }

    public Histogram<double> Delay { get; }

    public Counter<long> Plans { get; }

    public Counter<long> Rejects { get; }

    public Counter<long> Doubts { get; }

    public IReadOnlyList<IntersectionMonitor> All => monitors;

    /// <summary>Watches these intersections from now on. Their histories go on.</summary>
    /// <param name="embedded">How clients reach the embedded broker, if there is one.</param>
    public IntersectionMonitor[] Replace(Settings settings, BlackBoxes boxes, Broker? embedded)
    {
        var before = monitors.ToDictionary(monitor => monitor.Intersection.Id, monitor => monitor.History);
        return monitors = [.. settings.Intersections.Select(MonitorOf)];

        IntersectionMonitor MonitorOf(ServedIntersection served)
        {
            var id = served.Intersection.Id;
            if (!before.TryGetValue(id, out var history))
            {
                history = new(settings.StateDirectory, id);
                history.NoteStart(isReload: before.Count > 0, Time.Now());
            }

            return new(served.Intersection, new(served.File, served.Broker ?? embedded!), this)
            {
                History = history,
                Recorder = boxes.For(id, settings.Recorder),
            };
        }
    }

    public void Dispose()
    {
        keepingHistory.Dispose();
        meter.Dispose();
    }

    private static IEnumerable<Measurement<int>> QueuesOf(IntersectionMonitor monitor) =>
        from lane in monitor.Intersection.Lanes.Index()
        let waiting = monitor.Latest.Queues.ElementAtOrDefault(lane.Index)
        select new Measurement<int>(waiting, monitor.Tag, new("lane", lane.Item));

    private static IEnumerable<Measurement<long>> CancelsOf(IntersectionMonitor monitor) =>
        monitor.Latest.Status.Cancelled?.Select(count => new Measurement<long>(
            count.Value,
            monitor.Tag,
            new("reason", count.Key)
        )) ?? [];

    private void KeepHistory(bool isLast)
    {
        foreach (var monitor in monitors)
        {
            if (isLast)
                monitor.History.NoteStop(Time.Now());
            else
                monitor.Review();
            monitor.History.Save(Time.Now(), monitor.Recorder.Options.AlarmsKeptFor, isLast);
        }
    }

    private IEnumerable<Measurement<double>> HoldupsOf(IntersectionMonitor monitor) =>
        from holdup in monitor.Latest.Status.Holdups ?? []
        let seconds = Milliseconds.ToSeconds(Math.Max(0, Time.Now() - holdup.Since))
        select new Measurement<double>(
            seconds,
            monitor.Tag,
            new("vehicle", holdup.Vehicle),
            new("reason", holdup.Reason)
        );

    private Histogram<double> Seconds(string name, string description, double[] buckets) =>
        meter.CreateHistogram<double>(name, "s", description, advice: new() { HistogramBucketBoundaries = buckets });

    private void Gauge(string name, string description, Func<IntersectionMonitor, int> read) =>
        meter.CreateObservableGauge(
            name,
            () => monitors.Select(monitor => new Measurement<int>(read(monitor), monitor.Tag)),
            description: description
        );
}

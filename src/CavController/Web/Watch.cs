using System.Diagnostics.Metrics;
using CavController.Core.Intersections;
using CavController.Daemon;

namespace CavController.Web;

/// <summary>The daemon's instruments, and a <see cref="Lookout"/> for each intersection.</summary>
internal sealed class Watch : IDisposable
{
    public const string MeterName = "CavController";

    private readonly Meter meter = new(MeterName);
    private volatile Lookout[] lookouts = [];

    public Watch(TimeProvider time)
    {
        Time = time;
        Latency = Seconds("cav.answer.latency", "From a report's arrival to its answer.", [0.01, 0.025, 0.05, 0.1, 0.11, 0.15, 0.25, 0.5, 1, 2.5]);
        SolveTime = Seconds("cav.solve.duration", "One solve.", [0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.05, 0.1, 0.5]);
        Delay = Seconds("cav.delay", "A granted vehicle's entry less its earliest.", [0, 0.5, 1, 2, 5, 10, 20, 40, 60, 120]);
        Plans = meter.CreateCounter<long>("cav.plans", description: "Solves, by whether the plan was proven optimal.");
        Rejects = meter.CreateCounter<long>("cav.rejects", description: "Messages that were not accepted, by reason.");
        Doubts = meter.CreateCounter<long>("cav.doubts", description: "Reports that were read but not believed, by reason.");
        Gauge("cav.holdups", "Vehicles and robots that keep a lane standing.", l => l.Latest.Status.Holdups?.DistinctBy(h => h.Vehicle).Count() ?? 0);
        meter.CreateObservableGauge(
            "cav.holdup.duration",
            () => lookouts.SelectMany(HoldupsOf),
            unit: "s",
            description: "How long each has done so, by vehicle and reason.");
        meter.CreateObservableGauge(
            "cav.queue.vehicles",
            () => lookouts.SelectMany(l => l.Intersection.Lanes.Select((lane, i) => new Measurement<int>(l.Latest.Waiting(l.Intersection, i), l.Tag, new("lane", lane)))),
            description: "Vehicles without a grant, by lane.");
        Gauge("cav.blocked.movements", "Movements that an overdue vehicle blocks.", l => l.Latest.Status.Blocked?.DistinctBy(b => b.Movement).Count() ?? 0);
        Gauge("cav.closed.movements", "Movements that an operator has closed.", l => l.Latest.Status.Closed?.Count ?? 0);
        Gauge("cav.paused", "1 while paused.", l => l.Latest.Status.Paused == true ? 1 : 0);
        Gauge("cav.serving", "1 while this box runs the intersection's loop.", l => l.Resting is null ? 1 : 0);
        Gauge("cav.healthy", "1 while the loop turns, the broker is reached and the journal is written, or while another box serves.", l => l.Trouble is null ? 1 : 0);
    }

    public TimeProvider Time { get; }

    public Histogram<double> Latency { get; }

    public Histogram<double> SolveTime { get; }

    public Histogram<double> Delay { get; }

    public Counter<long> Plans { get; }

    public Counter<long> Rejects { get; }

    public Counter<long> Doubts { get; }

    public IReadOnlyList<Lookout> Lookouts => lookouts;

    /// <summary>Watches these intersections from now on.</summary>
    public Lookout[] Cover(IEnumerable<Intersection> intersections) => lookouts = [.. intersections.Select(intersection => new Lookout(intersection, this))];

    public void Dispose() => meter.Dispose();

    private IEnumerable<Measurement<double>> HoldupsOf(Lookout lookout) =>
        from holdup in lookout.Latest.Status.Holdups ?? []
        let seconds = Math.Max(0, Time.Now() - holdup.Since) / 1000.0
        select new Measurement<double>(seconds, lookout.Tag, new("vehicle", holdup.Vehicle), new("reason", holdup.Reason));

    private Histogram<double> Seconds(string name, string description, double[] buckets) =>
        meter.CreateHistogram<double>(name, "s", description, advice: new() { HistogramBucketBoundaries = buckets });

    private void Gauge(string name, string description, Func<Lookout, int> read) =>
        meter.CreateObservableGauge(name, () => lookouts.Select(l => new Measurement<int>(read(l), l.Tag)), description: description);
}

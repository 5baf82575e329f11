using CavController.Core.Intersections;
using CavController.Core.Scheduling;

namespace CavController.Core.Policies;

/// <summary>A vehicle reaches the control zone, at the movement's speed.</summary>
public readonly record struct Arrival(string Vehicle, long Time, int Movement)
{
    /// <summary>One of the intersection's classes, or of <see cref="ClassedMovements.Standard"/>; null for the usual vehicle.</summary>
    public string? Class { get; init; }
}

/// <summary>An entry time for each arrival. Arrivals are in order of time.</summary>
public sealed record Schedule(Intersection Intersection, IReadOnlyList<Arrival> Arrivals, long[] Entries)
{
    public long TotalDelay => Delays.Sum();

    public long LongestDelay => Delays.DefaultIfEmpty().Max();

    public double MeanDelaySeconds => Entries.Length == 0 ? 0 : Milliseconds.ToSeconds(TotalDelay) / Entries.Length;

    private IEnumerable<long> Delays => Enumerable.Range(0, Entries.Length).Select(Delay);

    public static Request RequestOf(Intersection intersection, Arrival arrival) =>
        new(arrival.Movement, arrival.Time + ClassedMovements.MovementOf(intersection, arrival).TravelTime);

    public long Delay(int vehicle) => Entries[vehicle] - RequestOf(Intersection, Arrivals[vehicle]).Earliest;

    public IEnumerable<Violation> Violations()
    {
        var (site, arrivals) = ClassedMovements.Of(Intersection, Arrivals);
        return new SafetyCheck(site).Violations([.. arrivals.Select(arrival => RequestOf(site, arrival))], Entries, []);
    }
}

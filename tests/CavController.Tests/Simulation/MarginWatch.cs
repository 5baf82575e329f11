using System.Numerics;
using CavController.Core.Intersections;

namespace CavController.Tests.Simulation;

/// <summary>
/// Holds that no body comes where one from another lane was less than the site's margin ago. It judges only cars that
/// do as their library says, on a grant with a time.
/// </summary>
internal sealed class MarginWatch(Intersection intersection, IReadOnlyList<Car> cars)
{
    private readonly Queue<(long Time, Car Car, Complex[] Body)> recent = [];

    public void Look(long now)
    {
        while (recent.TryPeek(out var oldest) && oldest.Time <= now - intersection.Margin)
            recent.Dequeue();

        foreach (var car in cars.Where(car => car.IsInside && !car.IsGone && !car.HasStrayed))
        {
            var track = intersection.Movements[car.Movement].Track!;
            var traits = car.Crossing.Traits;
            var body = Bodies.Corners(track, car.Distance, traits.Length!.Value, traits.Width!.Value);
            foreach (var (time, other, place) in recent)
            {
                var isSameLane = intersection.LaneOf(other.Movement) == intersection.LaneOf(car.Movement);
                if (!isSameLane && Bodies.Overlap(body, place))
                    throw new BrokenRuleException($"{car} came within the margin, {now - time} ms after {other}");
            }

            recent.Enqueue((now, car, body));
        }
    }
}

using System.ComponentModel;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Policies;

/// <summary>Gives recorded trucks and buses their room: each class on each movement becomes a movement of its own.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ClassedMovements
{
    /// <summary>For an intersection that has no classes of these names: a semi-trailer and a city bus, at the EU's limits.</summary>
    public static IReadOnlyList<VehicleClass> Standard { get; } =
    [
        new(
            "truck",
            new()
            {
                Length = 16.5,
                Width = 2.55,
                Acceleration = 1,
                Braking = 3.5,
            }
        ),
        new(
            "bus",
            new()
            {
                Length = 12,
                Width = 2.55,
                Acceleration = 1.2,
                Braking = 3.5,
            }
        ),
    ];

    /// <returns>The same arrivals without classes, and the intersection whose movements they then name.</returns>
    internal static (Intersection Site, IReadOnlyList<Arrival> Arrivals) Of(
        Intersection intersection,
        IReadOnlyList<Arrival> arrivals
    )
    {
        var kinds = arrivals.Where(arrival => arrival.Class is not null).DistinctBy(KindOf).ToList();
        if (kinds.Count == 0)
            return (intersection, arrivals);

        var usual = intersection.Movements.Count;
        var places = kinds.Index().ToDictionary(kind => KindOf(kind.Item), kind => usual + kind.Index);
        var site = new Spacing(intersection).WithMovementsFor(
            kinds.ConvertAll(kind => PassageOf(intersection, kind)),
            kinds.ConvertAll(kind => MovementOf(intersection, kind))
        );
        return (
            site,
            [
                .. arrivals.Select(arrival => new Arrival(
                    arrival.Vehicle,
                    arrival.Time,
                    places.GetValueOrDefault(KindOf(arrival), arrival.Movement)
                )),
            ]
        );
    }

    /// <summary>Its movement, at no more than its class's top speed.</summary>
    internal static Movement MovementOf(Intersection intersection, Arrival arrival)
    {
        var movement = intersection.Movements[arrival.Movement];
        return arrival.Class is { } id && TraitsOf(intersection, id).MaxSpeed is { } top && top < movement.Speed
            ? movement with
            {
                Speed = top,
            }
            : movement;
    }

    private static (int, string?) KindOf(Arrival arrival) => (arrival.Movement, arrival.Class);

    private static Traits TraitsOf(Intersection intersection, string id)
    {
        var known = intersection.Classes.Concat(Standard).FirstOrDefault(one => one.Id == id);
        return known?.Traits.Over(intersection.Vehicle)
            ?? throw new ArgumentException($"There is no class {Ids.Quote(id)}.", nameof(id));
    }

    private static Passage PassageOf(Intersection intersection, Arrival arrival)
    {
        var traits = TraitsOf(intersection, arrival.Class!);
        var motion = intersection.Map.MotionOf(intersection.Map.Movements[arrival.Movement], traits);
        return Passage.Of(arrival.Movement, traits, motion, motion.CrossingSpeed);
    }
}

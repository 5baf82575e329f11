using CavController.Core.Intersections;
using CavController.Vehicle;

namespace CavController.Tests.Simulation;

/// <summary>Does to the cars what a scenario's <see cref="Hostility"/> allows.</summary>
internal sealed class Saboteur(
    Scenario scenario,
    IReadOnlyList<Car> cars,
    Referee referee,
    Random random,
    Action<string> trace
)
{
    /// <summary>Events a second, of each kind that is on.</summary>
    public const double Rate = 0.15;

    private static readonly long[] StampErrors = [-60_000, -18_000, -4000, -1500, 200, 5000, 0];

    private Intersection Intersection => scenario.Intersection;

    /// <summary>For a car that is about to come in.</summary>
    public void Equip(Car car)
    {
        if (IsOn(Hostility.Noise) && random.Next(2) == 0)
        {
            Mark(car, "has noisy sensors").Radio.Noise = Math.Min(
                car.Crossing.Traits.Length!.Value / 3,
                car.Crossing.Motion.HoldLine / 10
            );
        }

        // A step of the controller's clock could hide that this one is behind.
        if (IsOn(Hostility.Clocks) && random.Next(4) == 0 && car.Journey.Skew == 0 && scenario.Faults.ClockSteps == 0)
        {
            Mark(car, "has a clock that is behind").Radio.TrustsItsClock = true;
            car.Radio.StampError = -random.GetItems([4000, 18_000, 60_000], 1)[0];
        }
    }

    public void Strike(long now)
    {
        if (Victim(Hostility.Reboots) is { } rebooted)
            Reboot(rebooted, now);
        if (Victim(Hostility.Clocks) is { Radio.TrustsItsClock: false } stepped)
            Mark(stepped, "has its stamps stepped").Radio.StampError = random.GetItems(StampErrors, 1)[0];
        if (Victim(Hostility.Deafness) is { } deaf && random.Next(2) == 0)
            Mark(deaf, "goes deaf").Radio.IsDeaf = true;
        if (Victim(Hostility.Queues) is { } queued)
            Mark(queued, "queues its messages").Radio.QueuesUntil = now + random.Next(1000, 20_000);
        if (Victim(Hostility.Queues) is { } replayed)
            Mark(replayed, "has old messages sent again").Radio.Replay();
        if (Victim(Hostility.Cancels) is { Crossing.Grant: null, Distance: > 0 } creeper && IsAtTheFront(creeper))
            Mark(creeper, "rolls into the zone").RollIn();
    }

    /// <summary>Faults that leave no trace in the status mend themselves. The others wait for the operator.</summary>
    public static void Heal(Car car)
    {
        car.Radio.Noise = 0;
        car.Radio.QueuesUntil = 0;
        car.StopRollingIfHeldUp();

        // One that has crossed is in nobody's way.
        if (car.Crossing.State == CrossingState.Leaving)
        {
            car.Radio.IsDeaf = false;
            car.Radio.StampError = 0;
        }
    }

    private void Reboot(Car car, long now)
    {
        var lane = Intersection.LaneOf(car.Movement);
        int[] movements =
        [
            .. Enumerable.Range(0, Intersection.Movements.Count).Where(m => Intersection.LaneOf(m) == lane),
        ];
        var movement = car.HasRoom ? random.GetItems(movements, 1)[0] : car.Movement;
        var prefix = random.Next(2) == 0 ? car.TripPrefix : $"{car.TripPrefix}{now}";
        referee.LostGrant(car);
        Mark(car, $"reboots at {car.Distance:0.0} m, as {prefix} on movement {movement}")
            .Reboot(now + random.Next(500, 12_000), prefix, movement);
    }

    private bool IsAtTheFront(Car car) =>
        !cars.Any(other =>
            !other.IsGone
            && other.Distance < car.Distance
            && Intersection.LaneOf(other.Movement) == Intersection.LaneOf(car.Movement)
        );

    private bool IsOn(Hostility kind) => scenario.Hostility.HasFlag(kind);

    private Car? Victim(Hostility kind) =>
        IsOn(kind)
        && cars.Count > 0
        && random.NextDouble() < Rate * World.Step / 1000
        && cars[random.Next(cars.Count)] is { IsGone: false } car
            ? car
            : null;

    private Car Mark(Car car, string fault)
    {
        trace($"{car} {fault}");
        car.IsFaulty = true;
        return car;
    }
}

using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

// When the cars enter, and what the controller could know by then.
internal sealed partial class Referee
{
    private readonly Dictionary<(string Vehicle, string Trip, long Entry), (long SentAt, long TrueEntry)> grants = [];
    private readonly List<(Car Car, int Movement, double At)> entries = [];

    /// <summary>From when the controller could know that a car is stuck in the zone, if it is.</summary>
    private readonly Dictionary<Car, double> knownFrom = [];

    /// <param name="clockError">The controller's clock less the true time.</param>
    public void Commanded(Outgoing outgoing, long now, long clockError)
    {
        if (outgoing.Command is { Kind: CommandKind.Grant, Trip: { } trip, EntryTime: { } entry })
            grants.TryAdd((outgoing.Vehicle, trip, entry), (now, entry - World.Epoch - clockError));
    }

    /// <summary>The controller has stored the step in which a car said that it is inside.</summary>
    public void Stored(Reported reported, long now)
    {
        if (
            reported.Report is not { Kind: ReportKind.Entry, Distance: < 0, Speed: < 0.01 }
            || Math.Abs(reported.ReceivedAt - reported.Report.Time) > Cadence.Repeat
        )
        {
            return;
        }
        if (
            cars.Where(car => car.Name == reported.Vehicle).ToList() is [{ IsInside: true } car]
            && reported.Report.Trip == car.Crossing.Trip
        )
        {
            Know(car, now + Limits.Lateness);
        }
    }

    /// <summary>
    /// A car that had a grant and reboots may roll in at any time. Its slot's end is then all that the controller
    /// knows.
    /// </summary>
    public void LostGrant(Car car)
    {
        if (
            car.Distance > 0
            && car.Distance < car.Crossing.Motion.StoppingDistance(car.Speed)
            && GrantOf(car) is { } grant
        )
        {
            // It could not have had this grant while an earlier one still counted.
            knownFrom.Remove(car);
            Know(car, grant.TrueEntry + Judge.OutWithin(intersection, car, car.Crossing.Grant!.Speed!.Value));
        }
    }

    public void Entered(Car car, double at)
    {
        // One that rolls in has only its own sensors, and so have those who were granted before that was known.
        if (car.IsRolling(at))
            return;
        if (car.Crossing.Grant is not { } command)
            throw new BrokenRuleException($"{car} entered without a grant");
        if (command.Timed == false)
            return;

        var grant = GrantOf(car);
        foreach (
            var (other, _, otherAt) in entries.Where(e =>
                Judge.KeepWrittenTimes(car, e.Car)
                && at - e.At < Gap(e.Movement, car.Movement) - (2 * Intersection.Tolerance)
            )
        )
        {
            throw new BrokenRuleException($"{car} entered {at - otherAt:0} ms after {other}, which it conflicts with");
        }
        if (grant is null)
            throw new BrokenRuleException($"{car} entered by a clock that is wrong");
        if (command.Reason != Reasons.Inside && Math.Abs(at - grant.Value.TrueEntry) > WidthOfTube(car, command))
            throw new BrokenRuleException($"{car} entered {at - grant.Value.TrueEntry:0} ms off its grant");

        var inItsWay = cars.Where(other => other != car && Gap(other.Movement, car.Movement) > 0);
        foreach (var other in inItsWay.Where(other => IsKnownToBeStuck(other, grant.Value.SentAt)))
            throw new BrokenRuleException($"{car} was sent into {other}, which stands in the zone");

        entries.Add((car, car.Movement, at));
        knownFrom.Remove(car);
        Know(car, grant.Value.TrueEntry + Judge.OutWithin(intersection, car, command.Speed!.Value));
    }

    private bool IsKnownToBeStuck(Car car, long time) =>
        intersection.ConfirmExit
        && car is { IsInside: true, IsGone: false }
        && knownFrom.GetValueOrDefault(car, double.MaxValue) < time
        && !HasTwinInItsLane(car);

    /// <summary>Its tolerance, and the milliseconds that it takes to cover its position error at the zone's edge.</summary>
    private static double WidthOfTube(Car car, Command grant)
    {
        var metres = car.Crossing.Motion.Drive.PositionError;
        var fromRest = Math.Sqrt(2 * metres / car.Crossing.Motion.Acceleration);
        return grant.Tolerance!.Value + (1000 * Math.Min(fromRest, 2 * metres / grant.Speed!.Value));
    }

    private (long SentAt, long TrueEntry)? GrantOf(Car car) =>
        car.Crossing.Grant is { } grant
        && grants.TryGetValue((car.Name, grant.Trip!, grant.EntryTime!.Value), out var found)
            ? found
            : null;

    /// <summary>
    /// A twin that follows in the same lane reports just what the first would after a reboot. The safety page names
    /// this limit.
    /// </summary>
    private bool HasTwinInItsLane(Car car) =>
        cars.Any(other =>
            other != car
            && other.Journey.Name == car.Journey.Name
            && intersection.LaneOf(other.Movement) == intersection.LaneOf(car.Movement)
        );

    private void Know(Car car, double from) =>
        knownFrom[car] = Math.Min(from, knownFrom.GetValueOrDefault(car, double.MaxValue));

    private int Gap(int first, int second) => Judge.Gap(intersection, first, second);
}

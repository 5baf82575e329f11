using CavController.Core.Intersections;

namespace CavController.Tests.Simulation;

/// <summary>
/// Judges by where the bodies are, whatever their names, trips and grants say. This file looks at all that are in the
/// conflict zone. Referee.Entries.cs times the cars as they enter, which needs no paths.
/// </summary>
internal sealed partial class Referee(Intersection intersection, IReadOnlyList<Car> cars)
{
    /// <summary>Those that kept a slot, for as long as the margin lasts.</summary>
    private readonly Queue<(long Time, Body Body)> recent = [];

    /// <summary>One that came in unasked has only its sensors.</summary>
    private readonly HashSet<Car> rolledIn = [];
    private readonly HashSet<Car> enteredRightly = [];
    private List<Body> inside = [];

    /// <summary>The steps in which two or more were in the zone together.</summary>
    public int Shared { get; private set; }

    /// <param name="others">All who are inside and are not cars.</param>
    public void Look(IEnumerable<Body> others, long now)
    {
        inside = [.. CarsInside(now), .. others];
        Shared += inside.Count > 1 ? 1 : 0;
        for (var i = 0; i < inside.Count; i++)
        {
            for (var j = 0; j < i; j++)
            {
                if (MustBeAlone(inside[i], inside[j]) || MustBeAlone(inside[j], inside[i]))
                    throw new BrokenRuleException($"{inside[i]} and {inside[j]} are in the zone together");
                if (Touch(inside[i], inside[j]))
                    throw new BrokenRuleException($"{inside[i]} touches {inside[j]}");
            }
        }

        if (intersection.Margin > 0)
            CheckMargin(now);
    }

    /// <summary>No green begins across somebody whom the controller must know to be in the zone.</summary>
    public void Opened(SignalGroup group, long now)
    {
        var stuck = cars.Where(car => IsKnownToBeStuck(car, now)).Select(car => car.AsBody);
        foreach (var body in inside.Where(body => body.Conduct == Conduct.HoldsZone).Concat(stuck))
        {
            var fromOtherLanes = group.Movements.Where(movement => !IsSameLane(movement, body.Movement));
            if (fromOtherLanes.Any(movement => Gap(body.Movement, movement) > 0))
                throw new BrokenRuleException($"{group.Id} got its green across {body}");
        }
    }

    private IEnumerable<Body> CarsInside(long now)
    {
        foreach (var car in cars.Where(car => car is { IsInside: true, IsGone: false } && !rolledIn.Contains(car)))
        {
            if (car.IsRolling(now) && car.Crossing.Grant is null && !enteredRightly.Contains(car))
            {
                rolledIn.Add(car);
                continue;
            }

            enteredRightly.Add(car);
            yield return car.AsBody;
        }
    }

    /// <summary>Whoever holds the zone shares it with no connected road user that the file keeps apart from it.</summary>
    private bool MustBeAlone(Body holder, Body other)
    {
        if (holder.Conduct != Conduct.HoldsZone || other.Conduct is Conduct.Drives or Conduct.Walks)
            return false;
        if (holder.HasSight && IsSameLane(holder.Movement, other.Movement))
            return false;
        return holder.IsWide || intersection.Separation(holder.Movement, other.Movement) > 0;
    }

    private bool Touch(Body one, Body other)
    {
        var areJudged = one.Conduct != Conduct.Strays && other.Conduct != Conduct.Strays;
        var areBothWalkers = one.Conduct == Conduct.Walks && other.Conduct == Conduct.Walks;
        var havePaths = intersection.Movements[one.Movement].Track is not null;
        return areJudged
            && !areBothWalkers
            && havePaths
            && !IsSameLane(one.Movement, other.Movement)
            && one.Touches(other, intersection);
    }

    /// <summary>No body with a slot comes where one from another lane was less than the site's margin ago.</summary>
    private void CheckMargin(long now)
    {
        while (recent.TryPeek(out var oldest) && oldest.Time <= now - intersection.Margin)
            recent.Dequeue();

        foreach (var body in inside.Where(body => body.Conduct == Conduct.KeepsSlot))
        {
            foreach (var (time, earlier) in recent.Where(one => Touch(body, one.Body)))
                throw new BrokenRuleException($"{body} came within the margin, {now - time} ms after {earlier}");
            recent.Enqueue((now, body));
        }
    }

    private bool IsSameLane(int one, int other) => intersection.LaneOf(one) == intersection.LaneOf(other);
}

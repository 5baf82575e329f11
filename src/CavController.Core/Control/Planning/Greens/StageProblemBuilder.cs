using CavController.Core.Control.Evidence;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>Turns the lamps as they stand into what the search for greens reads.</summary>
internal sealed class StageProblemBuilder(Site site)
{
    /// <summary>Milliseconds that a plan allows for somebody who holds the zone to leave.</summary>
    public const long TimeToLeave = 1000;

    /// <summary>
    /// Milliseconds for which one green may keep the oldest call waiting, with the change. A steady stream would
    /// otherwise always be worth one more vehicle.
    /// </summary>
    private const long MaxGreen = 55_000;

    private readonly double[,] clearances = ClearancesOf(site.Timings);

    public StageProblem Build(List<Candidate> candidates, Traffic traffic)
    {
        var lamps = traffic.Signals.Lamps;
        var holders = traffic.Holders.ToList();
        var groups = Array.ConvertAll(lamps, lamp => GroupOf(lamp, holders, traffic));
        var walks = Stage.Of(lamps.Where(lamp => lamp.IsForPeople));
        var barred = Stage.Of(lamps.Where(lamp => traffic.Calls.IsBarred(lamp) || IsOverridden(lamp, traffic)));
        var owingTurn = Stage.Of(lamps.Where(lamp => OwesTurn(lamp, traffic)));
        return new(groups, clearances, new LaneSurvey(site, traffic, candidates).Lanes())
        {
            Open = Stage.Of(lamps.Where(lamp => lamp.HasConsent)),
            Walks = walks,
            Barred = barred | (walks & owingTurn),
            OwingTurn = owingTurn,
        };
    }

    private static double[,] ClearancesOf(SignalTimings timings)
    {
        var count = timings.Signals.Groups.Count;
        var seconds = new double[count, count];
        for (var first = 0; first < count; first++)
        {
            for (var next = 0; next < count; next++)
            {
                var clearance = timings.HeadStart(first, next) ?? timings.Clearance(first, next);
                seconds[first, next] = Milliseconds.ToSeconds(clearance);
            }
        }

        return seconds;
    }

    /// <summary>A green that shows goes on until the emergency vehicle's own is due. A new one does not start.</summary>
    private static bool IsOverridden(GroupLamp lamp, Traffic traffic) =>
        !lamp.HasConsent && traffic.Preemption.Overrides(lamp);

    /// <summary>Whether a rival was waiting as its green ended, and none has had a green since.</summary>
    private static bool OwesTurn(GroupLamp lamp, Traffic traffic)
    {
        if (lamp.HasConsent || traffic.Preemption.WaitsFor(lamp) || traffic.Calls.IsDue(lamp))
            return false;

        var rivals = Array.FindAll(traffic.Signals.Lamps, other => other != lamp && lamp.Excludes(other));
        var served = Array.FindAll(rivals, rival => rival.HasConsent || rival.OpenedAt >= lamp.OpenedAt);
        return Array.Exists(rivals, rival =>
            HasWaited(rival) && !Array.Exists(served, other => StandsIn(other, rival))
        );

        bool HasWaited(GroupLamp rival) =>
            rival.CalledAt <= lamp.ToldAt && traffic.Calls.LatestStartOf(rival) is not null;

        // A short walk in between is no turn for the drivers who wait.
        static bool StandsIn(GroupLamp other, GroupLamp rival) => !other.IsForPeople || rival.IsForPeople;
    }

    private static long? LatestStartOf(GroupLamp lamp, Traffic traffic)
    {
        var bound = traffic.Calls.LatestStartOf(lamp);
        if (bound is null || lamp.CalledAt is not { } calledAt || calledAt > traffic.Calls.OldestSince)
            return bound;

        var inTheWay = traffic.Signals.Lamps.Where(other => other.Bars(lamp) && !other.IsClearFor(lamp));
        return inTheWay.Select(green => Math.Max(calledAt, green.OpenedAt) + MaxGreen).Append(bound.Value).Min();
    }

    private double FromNow(long time) => Milliseconds.ToSeconds(time - site.Now);

    private PlannedGroup GroupOf(GroupLamp lamp, List<Trip> holders, Traffic traffic)
    {
        var lamps = traffic.Signals.Lamps;
        var greenAt = (lamp.IsOpen ? lamp.ObeyedAt : null) ?? site.Now;
        return new(
            Milliseconds.ToSeconds(lamp.Group.MinGreen),
            Milliseconds.ToSeconds(lamp.Group.Amber + (2 * Lamp.RoundTrip)),
            Milliseconds.ToSeconds(lamp.ShortestRed)
        )
        {
            Rivals = Stage.Of(lamps.Where(other => other != lamp && lamp.Excludes(other))),
            Priorities = Stage.Of(lamp.Priorities),
            Turns = Stage.Of(lamps.Where(other => other.Priorities.Contains(lamp))),
            WaitsForTurn = lamp.WaitsForTurn,
            ChangedAt = FromNow(lamp.HasConsent ? greenAt : lamp.ForecastRed()),
            FreeFrom = FromNow(FreeFrom(lamp, holders, traffic)),
            LatestStart = LatestStartOf(lamp, traffic) is { } latest ? FromNow(latest) : double.PositiveInfinity,
        };
    }

    private long FreeFrom(GroupLamp lamp, List<Trip> holders, Traffic traffic)
    {
        var isInTheWay = Array.Exists(traffic.Signals.Lamps, other =>
            other.IsOccupied && (other.Excludes(lamp) || other.Priorities.Contains(lamp))
        );
        var time = Math.Max(traffic.FirstGreen, site.Now + (isInTheWay ? TimeToLeave : 0));
        foreach (var holder in holders)
        {
            if (site.Timings.ClearanceAfter(holder.Passage, lamp.Index) is > 0 and var clearance)
                time = Math.Max(time, holder.Grant!.Value.Expected + clearance);
        }

        return time;
    }
}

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

    private readonly double[,] clearances = ClearancesOf(site.Timings);

    public StageProblem Build(List<Candidate> candidates, Traffic traffic)
    {
        var lamps = traffic.Signals.Lamps;
        var holders = traffic.Holders.ToList();
        var groups = Array.ConvertAll(lamps, lamp => GroupOf(lamp, holders, traffic));
        return new(groups, clearances, new LaneSurvey(site, traffic, candidates).Lanes())
        {
            Open = Stage.Of(lamps.Where(lamp => lamp.HasConsent)),
            Walks = Stage.Of(lamps.Where(lamp => lamp.IsForPeople)),
            Barred = Stage.Of(lamps.Where(lamp => traffic.Calls.IsBarred(lamp) || IsOverridden(lamp, traffic))),
        };
    }

    private static double[,] ClearancesOf(SignalTimings timings)
    {
        var count = timings.Signals.Groups.Count;
        var seconds = new double[count, count];
        for (var first = 0; first < count; first++)
        {
            for (var next = 0; next < count; next++)
                seconds[first, next] = Milliseconds.ToSeconds(timings.Clearance(first, next));
        }

        return seconds;
    }

    /// <summary>A green that shows goes on until the emergency vehicle's own is due. A new one does not start.</summary>
    private static bool IsOverridden(GroupLamp lamp, Traffic traffic) =>
        !lamp.HasConsent && traffic.Preemption.Overrides(lamp);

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
            FarSideTurns = Stage.Of(lamp.FarSideTurns),
            WaitsForTurn = lamp.WaitsForTurn,
            ChangedAt = FromNow(lamp.HasConsent ? greenAt : lamp.ForecastRed()),
            FreeFrom = FromNow(FreeFrom(lamp, holders, traffic)),
            LatestStart = traffic.Calls.LatestStartOf(lamp) is { } latest ? FromNow(latest) : double.PositiveInfinity,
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

using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Drives the vehicles at one junction. A vehicle asks to cross once it is in its lane, those ahead of it have asked,
/// and its exit has room. From then on the vehicle library decides its speed; until then it heads for the hold line.
/// </summary>
internal sealed class JunctionTraffic(IStation station, RoadNet net, LoopTally tally, string run)
{
    /// <summary>Milliseconds before its lead from which it looks whether its exit has room.</summary>
    private const long LookAhead = 2000;

    /// <summary>
    /// Every crossing that the controller has yet to confirm the end of. A vehicle can have a new one meanwhile.
    /// </summary>
    private readonly List<(string Vehicle, Crossing Crossing)> crossings = [];
    private int count;

    public IStation Station => station;

    /// <param name="now">The simulation's time.</param>
    /// <param name="clock">The vehicles' clock, which in real time may be a little further.</param>
    public void Drive(List<Approach> approaches, ILookup<RoadLane?, SumoVehicle> onLanes, long now, Func<long> clock)
    {
        foreach (var (vehicle, command) in station.Receive(clock()))
            crossings.FindAll(open => open.Vehicle == vehicle).ForEach(open => open.Crossing.Receive(command, clock()));

        approaches.Sort(ByPlace);
        for (var i = 0; i < approaches.Count; i++)
        {
            var approach = approaches[i];
            var ahead = approaches
                .Take(i)
                .Where(other => other.Distance > 0 && LaneChangeCourtesy.IsInTheWay(other, approach));
            var onExit = onLanes[approach.Way.Link.To];
            var allAheadHaveAsked = ahead.All(other => other.Crossing is not null);
            var mayAsk =
                approach.Way is { IsClear: true, HasStop: false }
                && allAheadHaveAsked
                && (!IsAboutToGo(approach) || ExitRoom.Suffices(approach, onExit, approaches, net));
            if (ExitRoom.WouldHinder(approach, onExit, approaches))
                Withdraw(approach);
            else if (mayAsk && approach.Distance > 0)
                Ask(approach);
            else if (!approach.IsCommitted || (approach.CanStopAtHoldLine && allAheadHaveAsked))
                Withdraw(approach);
            Steer(approach, ahead, now);
        }

        tally.Restarts += crossings
            .Where(open => open.Crossing.State == CrossingState.Done)
            .Sum(open => open.Crossing.Trips - 1);
        crossings.RemoveAll(open => open.Crossing.State == CrossingState.Done);
        foreach (var (vehicle, crossing) in crossings)
        {
            if (crossing.NextReport(clock()) is { } report)
                station.Send(vehicle, report, clock());
        }
    }

    /// <summary>It has gone another way, or left the network.</summary>
    public static void Withdraw(Approach approach)
    {
        if (approach.Distance <= 0)
            approach.Crossing?.Exit();
        approach.Crossing?.TurnAway();
        approach.Crossing = null;
    }

    private static bool IsAboutToGo(Approach approach) => approach.Distance < approach.WayInLeadAnd(LookAhead);

    /// <summary>Front first. The ids break a tie, so that a run repeats exactly.</summary>
    private static int ByPlace(Approach one, Approach other) =>
        one.Place != other.Place
            ? one.Place.CompareTo(other.Place)
            : string.CompareOrdinal(one.Vehicle.Id, other.Vehicle.Id);

    private void Ask(Approach approach)
    {
        if (approach.Crossing is not null)
            return;
        approach.Crossing = approach.NewCrossing($"{run}-{++count}");
        crossings.Add((approach.Vehicle.Name, approach.Crossing));
    }

    private static void Steer(Approach approach, IEnumerable<Approach> ahead, long now)
    {
        var vehicle = approach.Vehicle;
        var distance = approach.Distance;
        if (approach.IsEarly)
        {
            // The junction before sets its speed. This one only needs to know where it is.
            approach.Crossing?.SpeedNow(now, distance, vehicle.Speed);
            return;
        }

        if (approach.Way.HasStop)
        {
            vehicle.Release();
            return;
        }

        var speed = approach.Crossing?.SpeedNow(now, distance, vehicle.Speed)
            ?? (
                distance > 0
                    ? SpeedProfile.ToHoldLine(approach.Motion, distance, vehicle.Speed, ClosedLoop.StepSeconds)
                    : approach.Motion.CrossingSpeed
            );
        if (!approach.IsCommitted)
            speed = LaneChangeCourtesy.Temper(speed, approach, ahead);
        if (approach.Way.ChangeTo is { } lane && distance > 0 && vehicle.Lane == vehicle.PlannedOn)
            vehicle.ChangeLane(lane);
        bool StartsBeside(RoadLink part) => part.From.Edge == vehicle.Lane!.Edge && part.From != vehicle.Lane;
        if (distance <= 0 && approach.Way.Link.Parts.FirstOrDefault(StartsBeside) is { } onward)
            vehicle.ChangeLane(onward.From.Index);
        vehicle.Drive(speed, hasRightOfWay: distance <= 0 || vehicle.Lane == approach.Way.Link.From);
    }
}

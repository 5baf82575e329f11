using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Vehicle;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Drives the vehicles at one junction. A vehicle asks to cross once it is in its lane, those ahead of it have asked, and its
/// exit has room. From then on the vehicle library decides its speed; until then it heads for the hold line.
/// </summary>
internal sealed class JunctionTraffic(IStation station, RoadNet net, LoopTally tally, string run)
{
    private const double Step = ClosedLoop.Step / 1000.0;

    /// <summary>Every crossing that the controller has yet to confirm the end of. A vehicle can have a new one meanwhile.</summary>
    private readonly List<(string Vehicle, Crossing Crossing)> crossings = [];
    private int count;

    public IStation Station => station;

    /// <param name="now">The simulation's time.</param>
    /// <param name="clock">The vehicles' clock, which in real time may be a little further.</param>
    public void Drive(List<Visit> visits, ILookup<RoadLane?, SumoVehicle> onLanes, long now, Func<long> clock)
    {
        foreach (var (vehicle, command) in station.Receive(clock()))
            crossings.FindAll(c => c.Vehicle == vehicle).ForEach(c => c.Crossing.Receive(command, clock()));

        visits.Sort((a, b) => a.Place != b.Place ? a.Place.CompareTo(b.Place) : string.CompareOrdinal(a.Vehicle.Id, b.Vehicle.Id));
        for (var i = 0; i < visits.Count; i++)
        {
            var visit = visits[i];
            var ahead = visits.Take(i).Where(other => other.Distance > 0 && Manners.IsInTheWay(other, visit));
            var mayAsk = visit.Way is { IsClear: true, HasStop: false } && ahead.All(other => other.Crossing is not null)
                && (!IsAboutToGo(visit) || ExitRoom.Suffices(visit, onLanes[visit.Way.Link.To], visits, net));
            if (ExitRoom.WouldHinder(visit, onLanes[visit.Way.Link.To], visits))
                Withdraw(visit);
            else if (mayAsk && visit.Distance > 0)
                Ask(visit);
            else if (!visit.IsCommitted || (visit.CanStopAtHoldLine && ahead.All(other => other.Crossing is not null)))
                Withdraw(visit);
            Steer(visit, ahead, now);
        }

        tally.Restarts += crossings.Where(c => c.Crossing.State == CrossingState.Done).Sum(c => c.Crossing.Trips - 1);
        crossings.RemoveAll(c => c.Crossing.State == CrossingState.Done);
        foreach (var (vehicle, crossing) in crossings)
        {
            if (crossing.NextReport(clock()) is { } report)
                station.Send(vehicle, report, clock());
        }
    }

    /// <summary>It has gone another way, or left the network.</summary>
    public static void Withdraw(Visit visit)
    {
        if (visit.Distance <= 0)
            visit.Crossing?.Exit();
        visit.Crossing?.TurnAway();
        visit.Crossing = null;
    }

    private static bool IsAboutToGo(Visit visit) => visit.Distance < visit.Motion.TopSpeed * (visit.Motion.Lead + 2000) / 1000;

    private void Ask(Visit visit)
    {
        if (visit.Crossing is null)
            crossings.Add((visit.Vehicle.Name, visit.Crossing = visit.NewCrossing($"{run}-{++count}")));
    }

    private static void Steer(Visit visit, IEnumerable<Visit> ahead, long now)
    {
        var (vehicle, distance) = (visit.Vehicle, visit.Distance);
        if (visit.IsEarly)
        {
            // The junction before sets its speed. This one only needs to know where it is.
            visit.Crossing?.SpeedNow(now, distance, vehicle.Speed);
            return;
        }

        if (visit.Way.HasStop)
        {
            vehicle.Release();
            return;
        }

        var speed = visit.Crossing?.SpeedNow(now, distance, vehicle.Speed)
            ?? (distance > 0 ? SpeedProfile.ToHoldLine(visit.Motion, distance, vehicle.Speed, Step) : visit.Motion.CrossingSpeed);
        if (!visit.IsCommitted)
            speed = Manners.Temper(speed, visit, ahead);
        if (visit.Way.ChangeTo is { } lane && distance > 0 && vehicle.Lane == vehicle.PlannedOn)
            vehicle.ChangeLane(lane);
        if (distance <= 0 && visit.Way.Link.Parts.FirstOrDefault(part => part.From.Edge == vehicle.Lane!.Edge && part.From != vehicle.Lane) is { } onward)
            vehicle.ChangeLane(onward.From.Index);
        vehicle.Drive(speed, hasRightOfWay: distance <= 0 || vehicle.Lane == visit.Way.Link.From);
    }
}

using System.Diagnostics;
using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Lab.People;
using CavController.Lab.Solving;
using CavController.Lab.Traffic;
using CavController.Protocol;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;

namespace CavController.Benchmarks;

/// <summary>The time of a whole step at a twelve-lane junction with signals, beside the same with all connected.</summary>
internal static class SignalFigures
{
    private const int Arms = 4;
    private const int Headway = 1800;
    private const int VehiclesPerLane = 250;
    private const int PeoplePerCrosswalk = 60;
    private const long Duration = 20 * Milliseconds.PerMinute;

    /// <summary>The steps before this are left out, for the compiler's sake.</summary>
    private const long WarmUp = 2 * Milliseconds.PerMinute;

    /// <summary>Metres before the zone.</summary>
    private static readonly int[] Loops = [0, 45, 150];

    public static void Run()
    {
        var junction = Junction();
        foreach (var (share, people) in new[] { (0, true), (0.5, true), (0.9, true), (1, true), (1.0, false) })
        {
            var (steps, delay) = Drive(junction, share, people);
            var who = people ? $"{share:0%} connected, with people" : "All connected, no lamp ever green";
            Console.WriteLine(
                $"{who}: a step takes {steps[steps.Count / 2]:0.00} ms at the median, "
                    + $"{steps[steps.Count * 99 / 100]:0.00} ms for 99%. Mean delay {delay:0.0} s."
            );
        }
    }

    /// <summary>Each arm has a lane for each turn, and a crosswalk. Turns are counted from the near side.</summary>
    private static Intersection Junction()
    {
        const int Clearance = 2000;
        const int TimeToWalk = 15_000;
        var roads = (
            from arm in Enumerable.Range(0, Arms)
            from turn in Enumerable.Range(1, 3)
            select (From: arm, Turn: turn, To: (arm + turn) % Arms)
        ).ToList();
        var crosswalks = Enumerable
            .Range(0, Arms)
            .Select(arm => new Movement($"{arm}", $"{arm}", ZoneLength: 1, Speed: 1) { IsCrosswalk = true });
        List<Movement> movements = [.. roads.Select(road => RoadOf(road.From, road.Turn)), .. crosswalks];

        var bare = new Intersection("bare", movements, Headway, [], confirmExit: true);
        var geometry = new Clearances(movements, bare.Following);
        var amongRoads =
            from a in Enumerable.Range(0, roads.Count)
            from b in Enumerable.Range(0, a)
            let bAfterA = geometry.Between(bare.UsualPassage(a), bare.UsualPassage(b))
            where bAfterA is not null
            select new Conflict(
                a,
                b,
                bAfterA.Value,
                geometry.Between(bare.UsualPassage(b), bare.UsualPassage(a))!.Value
            );
        var withPeople =
            from road in roads.Index()
            from arm in new[] { road.Item.From, road.Item.To }
            select new Conflict(road.Index, roads.Count + arm, Clearance, TimeToWalk);
        var detectors =
            from movement in movements.Index()
            from distance in movement.Item.IsCrosswalk ? [0] : Loops
            select new Detector($"{movement.Index}-{distance}", movement.Index) { Distance = distance };

        var groups = movements.Select((movement, index) => new SignalGroup(movement.Id, [index]));
        return new("twelve-lanes", movements, Headway, [.. amongRoads, .. withPeople], confirmExit: true)
        {
            Signals = new([.. groups], [.. detectors]) { MaxWait = 120_000 },
        };
    }

    /// <summary>It is drawn from the south, in a straight line, and then turned to its arm.</summary>
    private static Movement RoadOf(int arm, int turn)
    {
        const double Speed = 12;
        const double LaneWidth = 3.2;
        const double ToEdge = 15;
        var aside = (3.5 - turn) * LaneWidth;
        var entry = Turned(new(aside, -ToEdge), arm);
        var exit = Turned(new(-aside, -ToEdge), arm + turn);
        return new($"{arm}-{turn}", $"{arm}-{turn}", ZoneLength: 200, Speed)
        {
            StopLine = new(Distance: 1, Speed),
            Track = new(
                [Turned(new(aside, -2 * ToEdge), arm)],
                [entry, exit],
                [Turned(new(-aside, -2 * ToEdge), arm + turn)]
            ),
        };

        static Coordinate Turned(Coordinate point, int quarters) =>
            AffineTransformation.RotationInstance(quarters * Math.PI / 2).Transform(point, new());
    }

    private static (List<double> Steps, double Delay) Drive(Intersection junction, double share, bool hasPeople)
    {
        var planner = new Planner(new LabelSearch(), Solvers.StartBudget);
        var controller = new Controller(junction, new(), planner, Memory.FirstStart, new(0, 0));
        var line = new DirectLine();
        var street = new MixedStreet(junction, line);
        var delays = new List<double>();
        street.Through += user => delays.Add(user.Delay);

        var volumes = junction.Movements.Select(way =>
            way.IsCrosswalk ? (hasPeople ? PeoplePerCrosswalk : 0.0) : VehiclesPerLane
        );
        var arrivals = new Queue<Core.Policies.Arrival>(
            Demand.Poisson([.. volumes], seed: 1).TakeWhile(one => one.Time < Duration)
        );
        var random = new Random(1);
        var steps = new List<double>();
        line.Inputs.Add(new LinkUp());
        for (long now = 0; now < Duration; now += MixedStreet.Step)
        {
            while (arrivals.TryPeek(out var next) && next.Time <= now)
                street.Add(arrivals.Dequeue(), random.NextDouble() < share ? UserKind.Connected : UserKind.Driver);
            street.Move(now, (vehicle, report) => line.Inputs.Add(new Reported(vehicle, report, now)));

            var start = Stopwatch.GetTimestamp();
            controller.Step(new(now, now), line.Inputs);
            var output = controller.Release(stored: true);
            if (now >= WarmUp)
                steps.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);

            line.Inputs.Clear();
            line.Command = output.Signals ?? line.Command;
            output.Commands.ForEach(outgoing => street.Receive(outgoing.Vehicle, outgoing.Command, now));
        }

        return ([.. steps.Order()], delays.Average());
    }

    private sealed class DirectLine : ICabinetLine
    {
        public List<Input> Inputs { get; } = [];

        public SignalCommand? Command { get; set; }

        public void Send(SignalState state) => Inputs.Add(new LampsShown(state, state.Time));

        public void Send(string detector, DetectorReading reading) =>
            Inputs.Add(new Detected(detector, reading, reading.Time));
    }
}

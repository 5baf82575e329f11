using System.Xml.Linq;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Counts;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Building;

/// <summary>A turning count as SUMO's demand: exactly the counted vehicles, at other times for each seed.</summary>
internal sealed class CountedDemand
{
    /// <summary>A trip begins on the first road that starts so many metres before the junction, if there is one.</summary>
    private const double RunUp = 400;

    /// <summary>It ends on the first that ends so many metres beyond it.</summary>
    private const double RunOut = 150;

    /// <summary>Metres of approach below which a study is refused, and below which it is told of.</summary>
    private const double LeastRunUp = 15;

    /// <inheritdoc cref="LeastRunUp"/>
    private const double ShortRunUp = 150;

    private const int MaxRoadsOut = 10;

    private readonly CountPeriod period;
    private readonly Intersection intersection;
    private readonly Func<string, IReadOnlyList<int>> movementsOf;
    private readonly List<string?> routes;

    /// <param name="links">By the intersection's movements; null for one that cars cannot take.</param>
    /// <param name="notices">Told from which leg each skewed bound is taken to come, and of short approaches.</param>
    /// <exception cref="InputException">The junction lacks a turn that was counted, or room for it.</exception>
    public CountedDemand(
        CountPeriod period,
        Intersection intersection,
        RoadNet net,
        IEnumerable<RoadLink?> links,
        ICollection<string> notices
    )
    {
        this.period = period;
        this.intersection = intersection;
        List<RoadLink?> ways = [.. links];
        routes = [.. ways.Select(link => link?.Admits("passenger") == true ? RouteOver(link, net) : null)];
        var named = TurnNames.For(intersection, period.DrivenTurns, notices);
        movementsOf = turn =>
            named(turn).Where(movement => routes[movement] is not null).ToList() is [_, ..] open
                ? open
                : throw TurnNames.Unknown(turn);
        var used = period.Arrivals(movementsOf, seed: 0).Select(arrival => ways[arrival.Movement]!);
        foreach (var link in used.DistinctBy(link => link.From.Edge))
            CheckRunUp(link, net, notices);
    }

    /// <summary>The classes that the count has: the intersection's own, or else the standard ones.</summary>
    public static List<VehicleClass> ClassesIn(CountPeriod period, IEnumerable<VehicleClass> own)
    {
        var counted = period
            .Rows.SelectMany(row => row.Tallies)
            .Where(one => one.Value > 0)
            .Select(one => one.Key.Class);
        return
        [
            .. own.Concat(ClassedMovements.Standard)
                .DistinctBy(known => known.Id)
                .IntersectBy(counted, known => known.Id),
        ];
    }

    public XElement Routes(int seed)
    {
        var types = ClassesIn(period, intersection.Classes)
            .Select(known => TypeOf(known.Id, vehicleClass: known.Id, known.Traits.Over(intersection.Vehicle)))
            .Prepend(TypeOf(SumoScenario.DefaultType, "passenger", intersection.Vehicle));
        var vehicles = period
            .Arrivals(movementsOf, seed)
            .Select(arrival => new XElement(
                "vehicle",
                new XAttribute("id", arrival.Vehicle),
                new XAttribute("type", arrival.Class ?? SumoScenario.DefaultType),
                new XAttribute("depart", Milliseconds.AsSeconds(arrival.Time)),
                new XAttribute("departLane", "best"),
                new XAttribute("departSpeed", "max"),
                new XElement("route", new XAttribute("edges", routes[arrival.Movement]!))
            ));
        return new("routes", types, vehicles);
    }

    private static void CheckRunUp(RoadLink link, RoadNet net, ICollection<string> notices)
    {
        var (first, end) = RoadBefore(link, net).Last();
        var approach = FormattableString.Invariant(
            $"approach {Ids.Quote(link.From.Edge)} has only {end + first.Length:0.#} m of road"
        );
        if (end + first.Length < LeastRunUp)
        {
            throw new InputException(
                $"{net.Path}: {approach} before it meets another signal or the network's edge, so no vehicle can stop on it. "
                    + "Export more of the map, or join the junctions."
            );
        }

        if (end + first.Length < ShortRunUp)
        {
            notices.Add(
                $"The {approach}. Longer queues wait outside the network, which adds to the delay under signals above all."
            );
        }
    }

    /// <returns>The nearest first, each with the metres from its end to the junction.</returns>
    private static IEnumerable<(RoadLane Lane, double End)> RoadBefore(RoadLink link, RoadNet net) =>
        LaneChain
            .Before(net, link.From)
            .Where(part => part.Lane.Junction is not null && part.End < RunUp)
            .TakeWhile(part => part.Lane.Admits("passenger"));

    /// <summary>Along the main road on both sides, and through no other signal.</summary>
    private static string RouteOver(RoadLink link, RoadNet net)
    {
        var edges = RoadBefore(link, net).Select(part => part.Lane.Edge).Reverse().Append(link.To.Edge).ToList();
        var (last, length) = (link.To, link.To.Length);
        for (var added = 0; added < MaxRoadsOut && length < RunOut && StraightOnFrom(last) is { } next; added++)
        {
            (last, length) = (next.To, length + next.Length + next.To.Length);
            edges.Add(last.Edge);
        }

        return string.Join(' ', edges);

        RoadLink? StraightOnFrom(RoadLane lane) =>
            net.LinksFrom[lane.Edge]
                .FirstOrDefault(one =>
                    one is { IsStraight: true, HasPriority: true, Signal: null } && one.Admits("passenger")
                );
    }

    private XElement TypeOf(string id, string vehicleClass, Traits traits) =>
        new(
            "vType",
            new XAttribute("id", id),
            new XAttribute("vClass", vehicleClass),
            new XAttribute("length", traits.Length!),
            new XAttribute("width", traits.Width!),
            new XAttribute("accel", traits.Acceleration!),
            new XAttribute("decel", traits.Braking!),
            traits.MaxSpeed is { } top ? new XAttribute("maxSpeed", top) : null,
            new XAttribute("minGap", intersection.Following.Metres),
            new XAttribute("tau", Math.Max(Loop.ClosedLoop.StepSeconds, intersection.Following.Seconds))
        );
}

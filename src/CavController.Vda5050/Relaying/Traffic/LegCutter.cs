namespace CavController.Vda5050.Relaying;

/// <summary>Cuts an itinerary into legs, at each place where its robot can stand.</summary>
internal sealed class LegCutter
{
    /// <summary>The most places in a queue that are counted on one edge.</summary>
    private const int QueuePlaces = 4;

    /// <summary>Metres within which two nodes are one place.</summary>
    private const double Same = 0.01;

    /// <summary>
    /// The sine of the angle from which a robot turns on the spot.
    /// </summary>
    private const double SharpTurn = 0.5;

    private readonly Itinerary itinerary;
    private readonly RelaySite site;
    private readonly bool followsRoundBends;
    private readonly List<Leg> legs = [];
    private readonly List<Piece> sweep = [];
    private readonly List<Stop> swept = [];
    private double? heading;

    private LegCutter(Itinerary itinerary, RelaySite site, bool followsRoundBends)
    {
        this.itinerary = itinerary;
        this.site = site;
        this.followsRoundBends = followsRoundBends;
    }

    private IReadOnlyList<Stop> Stops => itinerary.Stops;

    /// <param name="lookAhead">The most nodes that the fleet manager ever releases ahead of a robot.</param>
    /// <returns>The place from which the robot sets out, and then each leg.</returns>
    /// <param name="releasedTo">The node at which the robot's base ends.</param>
    public static List<Leg> Cut(
        Itinerary itinerary,
        RelaySite site,
        bool followsRoundBends,
        int lookAhead,
        long releasedTo
    )
    {
        var cutter = new LegCutter(itinerary, site, followsRoundBends);
        cutter.CutAt(cutter.Halts(lookAhead, releasedTo));
        return cutter.legs;
    }

    /// <inheritdoc cref="Tour.WayOn"/>
    public static Leg? WayOnFrom(Leg end, RelaySite site)
    {
        var pieces =
            from line in site.Layout?.OneWaysFrom(end.Place, end.Map, IsHalt) ?? []
            from segment in Polyline.SegmentsOf(line)
            where segment.Length >= Same
            select new Piece(Footprint.Driving(segment, site.Robot, corridor: null), end.Along, end.Along, end.Map);
        return pieces.ToList() is [_, ..] sweep ? new(end.Along, end.Map, end.Rest, sweep) : null;

        bool IsHalt(Adapters.FloorNode node) =>
            node.MayWait && site.Junctions.All(zone => zone.IsClearAt(node.Place, node.Map));
    }

    private static bool IsSharp(double? from, double to) =>
        from is { } angle && Math.Abs(Math.Sin(to - angle)) > SharpTurn;

    private static bool DoublesBack(double? from, double to) => from is { } angle && Math.Cos(to - angle) < 0;

    /// <summary>The stops at which a base may end, by their index.</summary>
    private HashSet<int> Halts(int lookAhead, long releasedTo)
    {
        var besideZones = itinerary.Stretches.SelectMany(stretch => new[] { stretch.Hold, stretch.Exit }).ToHashSet();
        var halts = new HashSet<int>();
        var last = 0;
        for (var i = 1; i < Stops.Count; i++)
        {
            var isHalt = Stops[i] is { IsClear: true, MayWait: true } || besideZones.Contains(Stops[i]);
            if (!isHalt && i < Stops.Count - 1 && Stops[i].Along >= Same)
                continue;

            // The fleet manager releases no way through there in one piece.
            if (i - last > lookAhead)
                halts.UnionWith(Enumerable.Range(last + 1, i - last - 1).Where(between => Stops[between].IsClear));
            halts.Add(last = i);
        }

        // The robot must not count as let on beyond where it was.
        halts.UnionWith(
            Enumerable.Range(1, Stops.Count - 1).Where(i => Stops[i].Sequence == releasedTo && Stops[i].IsClear)
        );
        return halts;
    }

    private void CutAt(HashSet<int> halts)
    {
        heading = itinerary.Origin.Theta;
        var facing = Footprint.Standing(Stops[0].Place, heading ?? HeadingAfter(0), site.Robot);
        legs.Add(
            new(Along: 0, Stops[0].Map, facing, [])
            {
                Traits = site.Layout?.TraitsAt(Stops[0].Place, Stops[0].Map) ?? new(),
            }
        );
        for (var i = 1; i < Stops.Count; i++)
        {
            var from = Stops[i - 1].Along;
            foreach (var place in halts.Contains(i) ? PlacesInQueueBefore(i) : [])
            {
                SweepAlong(i, from, to: place);
                EndLeg(i, from = place, isAtNode: false);
            }

            SweepAlong(i, from, to: Stops[i].Along);
            if (halts.Contains(i))
                EndLeg(i, Stops[i].Along, isAtNode: true);
        }
    }

    private bool MayQueueOn(Stop stop) =>
        !stop.IsRide && stop.Traits.IsSingleFile && (stop.Traits.IsStraight || followsRoundBends);

    private IEnumerable<double> PlacesInQueueBefore(int index)
    {
        var stop = Stops[index];
        var start = Stops[index - 1].Along;
        var earliest = Math.Max(legs[^1].Along + site.Robot.Spacing, start);
        var outOfZones = itinerary
            .VisitsOn(stop)
            .Select(visit => visit.LeavesAt + site.Tolerance)
            .DefaultIfEmpty()
            .Max();
        return Enumerable
            .Range(1, MayQueueOn(stop) ? QueuePlaces : 0)
            .Select(count => stop.Along - (count * site.Robot.Spacing))
            .Where(place => place >= Math.Max(earliest, outOfZones))
            .Reverse();
    }

    private void SweepAlong(int index, double from, double to)
    {
        var stop = Stops[index];
        var start = Stops[index - 1].Along;
        var map = stop.Map == Stops[index - 1].Map ? stop.Map : null;
        var points = Polyline.Between(stop.Way, from - start, to - start);
        foreach (var segment in Polyline.SegmentsOf(points))
        {
            if (segment.Length < Same)
                continue;
            var turn = new Piece(Footprint.Turning(segment.P0, site.Robot), from, from, map);
            if (IsSharp(heading, segment.Angle))
                sweep.Add(turn);
            else if (DoublesBack(heading, segment.Angle))
                sweep.Add(turn with { IsAvoidable = true });
            sweep.Add(
                new(Footprint.Driving(segment, site.Robot, stop.Corridor), from, from += segment.Length, map)
                {
                    IsStraight = stop.Traits.IsStraight || followsRoundBends,
                }
            );
            heading = segment.Angle;
        }

        if (stop.IsRide)
            sweep.Add(new(Footprint.Turning(stop.Place, site.Robot), start, stop.Along, stop.Map));
        swept.Add(stop);
    }

    private void EndLeg(int index, double along, bool isAtNode)
    {
        var stop = Stops[index];
        var before = legs[^1];
        if (sweep.Count == 0 && before.Map == (stop.Map ?? before.Map) || along - before.Along < Same)
        {
            legs[^1] = before with { Map = stop.Map, ReleasedStop = index, PassedStop = index };
            swept.Clear();
            return;
        }

        // Its turn there belongs to this leg, so that nobody is let up close behind it.
        var place = Polyline.PointAt(stop.Way, along - Stops[index - 1].Along);
        var rest = Footprint.Standing(place, heading, site.Robot);
        if (isAtNode && HeadingAfter(index) is { } onwards && IsSharp(heading, onwards))
        {
            sweep.Add(new(rest = Footprint.Turning(place, site.Robot), along, along, stop.Map));
            heading = onwards;
        }

        var visits = swept
            .SelectMany(itinerary.VisitsOn)
            .Where(visit => visit.LeavesAt > before.Along && visit.EntersAt < along);
        var zones = visits.Select(visit => visit.Zone).Distinct().ToList();
        var lanes = swept.Select(one => one.Traits.Lane).OfType<LaneDirection>();
        legs.Add(
            new(along, stop.Map, rest, [.. sweep])
            {
                ReleasedStop = index,
                PassedStop = isAtNode ? index : index - 1,
                IsQueue = zones.Count == 0 && swept.TrueForAll(one => one.Way.Count < 2 || MayQueueOn(one)),
                Traits = stop.Traits,
                Enters =
                [
                    .. lanes
                        .Distinct()
                        .Where(lane =>
                            legs.Count == 1 ? lane.Lane != before.Traits.Lane?.Lane : lane != before.Traits.Lane
                        ),
                ],
                Junctions = [.. zones.Where(site.Junctions.Contains)],
                Aisles = [.. zones.Where(site.Aisles.Contains)],
                IsInJunction = isAtNode && !(stop.IsClear && stop.MayWait),
            }
        );
        sweep.Clear();
        swept.Clear();
    }

    private double? HeadingAfter(int index) =>
        Stops
            .Skip(index + 1)
            .SelectMany(stop => stop.Segments)
            .FirstOrDefault(segment => segment.Length >= Same)
            ?.Angle;
}

using CavController.Core.Intersections;
using CavController.Lab.People;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A junction's cabinet in SUMO: it switches SUMO's lamps, and reads its detectors from where bodies are.</summary>
internal sealed class SumoCabinet
{
    /// <summary>Metres from a detector's place to its loop, and the loop's length. A car waits 1 m before the zone.</summary>
    private const double LoopOffset = 1.5;

    private const double LoopLength = 2;

    private const double LongestVehicle = 25;

    /// <summary>People are slow, and asking SUMO for them is dear. So it is done after so many milliseconds.</summary>
    private const long BetweenLooksAtPeople = 300;

    private readonly Intersection intersection;
    private readonly Signals signals;
    private readonly SimulatedCabinet cabinet;
    private readonly TraciClient traci;
    private readonly Dictionary<Detector, List<(RoadLane Lane, double End)>> chains;
    private readonly LampHeads heads;
    private readonly ICabinetLine line;
    private readonly LampInspector shown;
    private readonly LampInspector told;
    private readonly HashSet<(string Movement, int Group)> members = [];
    private readonly Dictionary<string, RoadLink> links;
    private readonly List<RoadLink> innerLinks;

    /// <summary>By movement: the network's links that show its lamp.</summary>
    private readonly ILookup<string, RoadLink> lampsOf;
    private readonly Dictionary<string, RoadCrossing> crossings;
    private readonly ILookup<int, RoadLane> lanesAcross;
    private readonly bool[] readings;
    private SignalCommand? lastCommand;
    private long lookedAtPeopleAt;

    public SumoCabinet(RoadSite site, Intersection intersection, ICabinetLine line, TraciClient traci, RoadNet net)
    {
        this.intersection = intersection;
        this.traci = traci;

        signals = intersection.Signals!;
        cabinet = new(intersection.Map.Signals!, line);
        this.line = line;
        heads = new(intersection, cabinet);
        (shown, told) = (new(intersection), new(intersection));
        links = site.Links.ToDictionary(link => JunctionImport.Shortened(link.Id));
        var lit = site
            .Junctions.SelectMany(junction => net.LinksAt[junction.Id])
            .Where(link => link.Signal is not null)
            .ToList();
        innerLinks = lit.FindAll(link => site.InnerEdges.Contains(link.From.Edge));
        lampsOf = (
            from way in links
            from link in lit
            where ShowsLampOf(way.Value, link, site)
            select (Movement: way.Key, Link: link)
        ).ToLookup(one => one.Movement, one => one.Link);
        crossings = new Crosswalks(net, site).All.ToDictionary(crossing => crossing.Id);
        chains = signals.Detectors.ToDictionary(detector => detector, detector => ChainOf(detector, net));
        readings = new bool[signals.Detectors.Count];
        foreach (var (index, group) in signals.Groups.Index())
        {
            foreach (var movement in group.Movements)
                members.Add((intersection.MovementIds[movement], index));
        }

        lanesAcross = (
            from member in members
            from lane in links.GetValueOrDefault(member.Movement)?.Via ?? []
            select (member.Group, Lane: lane)
        ).ToLookup(one => one.Group, one => one.Lane);
    }

    /// <summary>The rules that its lamps have broken, or would have if they had done only as they were told.</summary>
    public IEnumerable<string> BrokenRules => shown.Findings.Union(told.Findings);

    /// <summary>Seconds.</summary>
    public double MaxWait => Core.Milliseconds.ToSeconds(signals.MaxWait);

    /// <returns>Null for a movement that is in no group.</returns>
    public Aspect? LampOf(string movement) => intersection.TryFind(movement, out var index) ? heads.Of(index) : null;

    public void Switch(SumoLamps lamps, long now)
    {
        if (line.Command is { } command && !ReferenceEquals(command, lastCommand))
            told.Look(command.SentAt, group => command.Groups[signals.Groups[group].Id]);
        lastCommand = line.Command;

        if (cabinet.Switch(now))
        {
            shown.Look(now, group => cabinet[group]);
            Show(lamps);
        }
    }

    public void Show(SumoLamps lamps)
    {
        // Whoever has entered joined junctions has the way through all of them.
        innerLinks.ForEach(link => lamps.Set(link.Signal!, link.Lamp, SumoLamps.Green));

        foreach (var (movement, id) in intersection.MovementIds.Index())
        {
            // Where a movement is in no group, its drivers give way by themselves.
            var aspect = LampOf(id);
            foreach (var link in lampsOf[id])
                lamps.Set(link.Signal!, link.Lamp, aspect is { } shown ? ColourOf(movement, shown) : SumoLamps.GiveWay);
            if (crossings.GetValueOrDefault(id) is { } crossing)
            {
                Array.ForEach(crossing.Lamps, lamp =>
                    lamps.Set(crossing.Signal, lamp, aspect?.MeansGo() == true ? SumoLamps.Green : SumoLamps.Red)
                );
            }
        }
    }

    public void Detect(Junction junction, Sensors sensors, long now)
    {
        var looksAtPeople = now - lookedAtPeopleAt >= BetweenLooksAtPeople;
        if (looksAtPeople)
            lookedAtPeopleAt = now;

        foreach (var (index, detector) in signals.Detectors.Index())
        {
            var ids = signals.Groups[detector.Group].Movements.Select(movement => intersection.MovementIds[movement]);
            if (crossings.GetValueOrDefault(ids.First()) is not { } crossing)
            {
                readings[index] = SeesVehicle(detector, junction, sensors);
            }
            else if (looksAtPeople)
            {
                readings[index] = detector.IsInZone
                    ? traci.PeopleOn(crossing.Lane.Edge).Length > 0
                    : traci.PeopleWaitingFor(crossing).Any();
            }
        }

        cabinet.Detect(now, index => readings[index]);
    }

    /// <summary>A link that begins no movement goes with its lane.</summary>
    private static bool ShowsLampOf(RoadLink way, RoadLink link, RoadSite site)
    {
        var beginsSomeWay = site.Links.Any(other => other.Parts[0] == link);
        return beginsSomeWay ? link == way.Parts[0] : link.From == way.From;
    }

    private List<(RoadLane Lane, double End)> ChainOf(Detector detector, RoadNet net)
    {
        var id = detector.Lane ?? intersection.Movements[signals.Groups[detector.Group].Movements[0]].Lane;
        return net.Lanes.GetValueOrDefault(id) is { } lane ? LaneChain.Before(net, lane) : [];
    }

    private char ColourOf(int movement, Aspect aspect)
    {
        if (!aspect.MeansGo())
            return aspect == Aspect.Amber ? SumoLamps.Amber : SumoLamps.Red;
        var givesWay = aspect == Aspect.Yield && signals.GiveWays.Any(pair => pair.Movement == movement);
        return givesWay ? SumoLamps.GiveWay : SumoLamps.Green;
    }

    private bool SeesVehicle(Detector detector, Junction junction, Sensors sensors)
    {
        if (detector.IsInZone)
        {
            // The second finds one whose front has left the junction's lanes, and whose rear has not.
            return lanesAcross[detector.Group].Any(across => sensors.On(across).Count > 0)
                || junction.Inside.Exists(approach => members.Contains((approach.Movement, detector.Group)));
        }

        var chain = chains[detector];
        var farEnd = detector.Distance + LoopOffset + (detector.Length ?? LoopLength);
        foreach (var (lane, end) in chain)
        {
            var isNear = end <= farEnd && end + lane.Length > detector.Distance - LongestVehicle;
            if (isNear && sensors.On(lane).Any(vehicle => Covers(end + lane.Length - vehicle.LanePosition, vehicle)))
                return true;
        }

        return junction.Near.Exists(approach =>
            chain is [var (last, _), ..]
            && ReferenceEquals(approach.Way.Link.From, last)
            && Covers(approach.Distance, approach.Vehicle)
        );

        bool Covers(double front, SumoVehicle vehicle) =>
            front <= farEnd && front + vehicle.Length >= detector.Distance + LoopOffset;
    }
}

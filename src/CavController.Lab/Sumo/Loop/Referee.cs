using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Our own check beside SUMO's, which compares only vehicles on lanes that it knows as foes. This one compares all
/// bodies in and next to our junctions, whether or not they have asked. It also books each vehicle's delay.
/// </summary>
internal sealed class Referee
{
    /// <summary>Metres before a junction within which a long vehicle could sweep over one that waits.</summary>
    private const double Surroundings = 15;

    private readonly LoopTally tally;
    private readonly Action<string> notice;
    private readonly Dictionary<RoadLane, Junction> junctionOfLane = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Junction, (List<SumoVehicle> Inside, List<SumoVehicle> Waiting)> bodies = [];
    private readonly Dictionary<Junction, Encroachments> encroachments = [];

    /// <summary>The trips that have had a grant, and are not yet done.</summary>
    private readonly Dictionary<(string Intersection, string Vehicle, string Trip), bool> isGivenBack = [];

    public Referee(RoadNet net, IEnumerable<Junction> junctions, LoopTally tally, Action<string> notice)
    {
        this.tally = tally;
        this.notice = notice;
        foreach (var junction in junctions)
        {
            bodies[junction] = ([], []);
            encroachments[junction] = new(junction);
            tally.Junctions[junction.Map.Id] = new();
            foreach (
                var lane in junction.Site.Junctions.SelectMany(one => net.LinksAt[one.Id]).SelectMany(link => link.Via)
            )
            {
                junctionOfLane[lane] = junction;
            }
        }
    }

    public void NoteCommand(string intersection, string vehicle, Command command)
    {
        if (command.Kind == CommandKind.Grant && isGivenBack.TryAdd((intersection, vehicle, command.Trip!), false))
            tally.Grants++;
        else if (command.Kind == CommandKind.Done)
            isGivenBack.Remove((intersection, vehicle, command.Trip!));
    }

    public void NoteReport(string intersection, string vehicle, Report report)
    {
        var trip = (intersection, vehicle, report.Trip);
        if (report is not { Kind: ReportKind.Cancel, Reason: { } reason } || isGivenBack.GetValueOrDefault(trip, true))
            return;
        isGivenBack[trip] = true;
        tally.GivenBack[reason] = tally.GivenBack.GetValueOrDefault(reason) + 1;
    }

    /// <param name="time">SUMO's.</param>
    public void Watch(List<SumoVehicle> vehicles, double time)
    {
        foreach (var (inside, waiting) in bodies.Values)
        {
            inside.Clear();
            waiting.Clear();
        }

        foreach (var vehicle in vehicles)
        {
            if (vehicle.Lane is null)
                continue;
            BookDelay(vehicle);
            if (vehicle is { IsConnected: true, Approaches: [{ IsNear: true }, ..] })
                tally.HardestBraking = Math.Max(tally.HardestBraking, -vehicle.SpeedChange);
            foreach (var approach in vehicle.Approaches)
                Locate(approach, time);
            if (
                junctionOfLane.TryGetValue(vehicle.Lane, out var junction) && !bodies[junction].Inside.Contains(vehicle)
            )
            {
                bodies[junction].Inside.Add(vehicle);
            }
        }

        foreach (var (junction, (inside, waiting)) in bodies)
        {
            for (var i = 0; i < inside.Count; i++)
            {
                for (var other = 0; other < i; other++)
                    Compare(inside[i], inside[other], junction, time);
                foreach (var other in waiting)
                    Compare(inside[i], other, junction, time);
            }

            var watch = encroachments[junction];
            watch.Settle(time);
            if (watch.Least is { } least && !(least.Seconds >= tally.LeastPostEncroachment))
            {
                tally.LeastPostEncroachment = least.Seconds;
                tally.ClosestPair = FormattableString.Invariant(
                    $"{Ids.Quote(least.First)} and {Ids.Quote(least.Second)}, at {least.Time:0.0} s in {Ids.Quote(junction.Map.Id)}"
                );
            }
        }
    }

    private static bool Touch(SumoVehicle one, SumoVehicle other)
    {
        var reach = one.Length + other.Length + one.Traits.Width!.Value;
        var isNear =
            Math.Abs(one.Position.X - other.Position.X) < reach && Math.Abs(one.Position.Y - other.Position.Y) < reach;
        return one != other
            && isNear
            && 2 * one.Axis.Distance(other.Axis) <= one.Traits.Width + other.Traits.Width
            && one.Body.Intersects(other.Body);
    }

    /// <summary>The time that it loses against the lane's speed, from the control zone until it has crossed.</summary>
    private void BookDelay(SumoVehicle vehicle)
    {
        if (vehicle.Approaches is not [{ IsNear: true, Way.HasStop: false } approach, ..])
            return;
        var free = Math.Min(vehicle.Lane!.Speed, vehicle.Traits.MaxSpeed!.Value);
        tally.Junctions[approach.Map.Id].Delay += ClosedLoop.StepSeconds * Math.Max(0, 1 - (vehicle.Speed / free));
    }

    private void Locate(Approach approach, double time)
    {
        var distance = approach.Distance;
        if (approach.HasJustEntered)
            Entered(approach, time);

        if (distance <= 0)
        {
            bodies[approach.Junction].Inside.Add(approach.Vehicle);
            encroachments[approach.Junction].Note(approach, time);
        }
        else if (distance < Surroundings)
        {
            bodies[approach.Junction].Waiting.Add(approach.Vehicle);
        }
    }

    private void Compare(SumoVehicle one, SumoVehicle other, Junction junction, double time)
    {
        if (!Touch(one, other) || tally.Contacts.Overlaps([(one.Id, other.Id), (other.Id, one.Id)]))
            return;

        tally.Contacts.Add((one.Id, other.Id));
        notice(
            FormattableString.Invariant(
                $"At {time:0.0} s in {Ids.Quote(junction.Map.Id)}, at x {one.Position.X:0}, y {one.Position.Y:0}: "
            ) + $"{Ids.Quote(one.Id)} on lane {one.Lane!.Id} touches {Ids.Quote(other.Id)} on lane {other.Lane!.Id}."
        );
    }

    private void Entered(Approach approach, double time)
    {
        tally.Entries++;
        tally.Junctions[approach.Map.Id].Entries++;

        var link = approach.Way.Link;
        var lane = approach.Vehicle.Lane;
        var isOnItsPath = lane == link.From || lane == link.To || link.Via.Any(via => via.Edge == lane?.Edge);
        var isByLamp = approach.Crossing?.Grant is null && approach.Lamp is not (null or Aspect.Red);
        if (isByLamp || !approach.Vehicle.IsConnected)
            return;

        if (approach.Crossing?.Grant is { EntryTime: { } granted } grant && isOnItsPath)
        {
            // A grant to drive out on has no time to keep.
            if (grant.Reason == Reasons.Inside)
                return;
            tally.EntryError = Math.Max(tally.EntryError, Math.Abs(approach.EnteredAt - granted));
            if (Math.Abs(approach.EnteredAt - granted) > grant.Tolerance)
                tally.MistimedEntries++;
            return;
        }

        tally.Trespasses++;
        notice(
            FormattableString.Invariant($"At {time:0.0} s in {Ids.Quote(approach.Map.Id)}: ")
                + $"{Ids.Quote(approach.Vehicle.Id)} enters on lane {lane?.Id} without a grant for that path."
        );
    }
}

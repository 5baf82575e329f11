using CavController.Lab.Sumo.Study;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Counts the grants of a controlled run, and checks each entry against its grant.</summary>
internal sealed class GrantAudit(LoopTally tally, Action<string> notice)
{
    /// <summary>The trips that have had a grant, and are not yet done.</summary>
    private readonly Dictionary<(string Intersection, string Vehicle, string Trip), bool> isGivenBack = [];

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
        foreach (var vehicle in vehicles)
        {
            if (vehicle.Lane is null)
                continue;
            if (vehicle is { IsConnected: true, Approaches: [{ IsNear: true }, ..] })
                tally.HardestBraking = Math.Max(tally.HardestBraking, -vehicle.SpeedChange);
            foreach (var approach in vehicle.Approaches)
            {
                if (approach.HasJustEntered)
                    Entered(approach, time);
            }
        }
    }

    private void Entered(Approach approach, double time)
    {
        tally.Entries++;
        tally.Junctions[approach.Map.Id].Entries++;

        var link = approach.Way.Link;
        var lane = approach.Vehicle.Lane;
        var isOnItsPath = lane == link.From || lane == link.To || link.Via.Any(via => via.Edge == lane?.Edge);
        var isByLamp = approach.Crossing?.Grant is null && approach.HasPassedLamp;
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

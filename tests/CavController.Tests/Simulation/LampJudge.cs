using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Lab.People;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>Judges the real lamps, and times those who wait at them. It knows nothing of the controller's insides.</summary>
internal sealed class LampJudge(Intersection intersection, MixedStreet street)
{
    private readonly Signals signals = intersection.Signals!;
    private readonly Dictionary<StreetUser, long> waitingSince = [];
    private readonly BareCabinet bare = new(intersection.Signals!);
    private readonly LampInspector ofRealLamps = new(intersection);
    private readonly LampInspector ofBareLamps = new(intersection);
    private SignalCommand? lastCommand;

    /// <summary>The longest that anyone unconnected has stood first at a lamp that did not let them go.</summary>
    public long LongestWait { get; private set; }

    public int EntriesOnRed { get; private set; }

    public HashSet<string> CabinetFaultsSeen { get; } = [];

    /// <returns>The groups that this step has told to go.</returns>
    public List<SignalGroup> Commanded(Output output, string? cabinetFault)
    {
        var opened = signals
            .Groups.Where(group => MeansGo(output.Signals, group) && !MeansGo(lastCommand, group))
            .ToList();
        lastCommand = output.Signals ?? lastCommand;
        if (cabinetFault is null)
            return opened;

        CabinetFaultsSeen.Add(cabinetFault);
        if (opened.Count + output.Granted.Count > 0)
            throw new BrokenRuleException($"a grant or a green is given while the cabinet is {cabinetFault}");
        return opened;
    }

    /// <summary>Holds the real lamps to the rules of the trade, and also those of a cabinet that guards nothing.</summary>
    /// <param name="command">The last that has reached the cabinet.</param>
    /// <param name="isLineSound">If not, no command could keep the rules.</param>
    public void Inspect(SignalCommand? command, long now, bool isLineSound)
    {
        bare.Switch(command, now);
        Inspect(ofRealLamps, group => street.Cabinet[group], "");
        Inspect(ofBareLamps, group => bare[group], "by the commands alone, ");

        void Inspect(LampInspector inspector, Func<int, Aspect> lamps, string which)
        {
            inspector.Findings.Clear();
            inspector.Look(now, lamps);
            if (isLineSound && inspector.Findings is [var first, ..])
                throw new BrokenRuleException(which + first);
        }
    }

    /// <summary>Nobody new is let across the way of a group whose detector in the zone has long shown somebody.</summary>
    public void KeepClearOf(Detector inZone, IEnumerable<int> movementsLetIn)
    {
        var occupied = signals.Groups[inZone.Group].Movements;
        foreach (var (own, other) in occupied.SelectMany(_ => movementsLetIn, (own, other) => (own, other)))
        {
            var isAcross =
                intersection.LaneOf(own) != intersection.LaneOf(other) && intersection.Written(own, other) > 0;
            if (isAcross && !signals.GiveWays.Contains(new(other, own)) && street.LampOf(own) == Aspect.Red)
                throw new BrokenRuleException($"{intersection.MovementIds[other]} is let in across {inZone.Id}");
        }
    }

    public void Look(long now)
    {
        var ids = intersection.MovementIds;
        foreach (var conflict in intersection.Conflicts.Where(IsBothGreen))
            throw new BrokenRuleException($"{ids[conflict.A]} and {ids[conflict.B]} are both green");

        foreach (var user in street.Users)
            TimeWait(user, now);
        EntriesOnRed += street.Users.Count(user =>
            user.Distance < 0
            && -user.Distance <= user.Speed * MixedStreet.Step / 1000
            && user.Kind != UserKind.Walker
            && street.LampOf(user.Arrival.Movement) == Aspect.Red
        );
    }

    private static bool MeansGo(SignalCommand? command, SignalGroup group) =>
        command?.Groups[group.Id].MeansGo() == true;

    private void TimeWait(StreetUser user, long now)
    {
        var waits = user is { Kind: UserKind.Walker or UserKind.Driver, Speed: < 0.1, Distance: >= 0 and < 2 };
        if (waits && street.LampOf(user.Arrival.Movement)?.MeansGo() == false)
            LongestWait = Math.Max(LongestWait, now - (waitingSince.TryAdd(user, now) ? now : waitingSince[user]));
        else
            waitingSince.Remove(user);
    }

    private bool IsBothGreen(Conflict conflict) =>
        street.LampOf(conflict.A)?.MeansGo() == true
        && street.LampOf(conflict.B)?.MeansGo() == true
        && intersection.LaneOf(conflict.A) != intersection.LaneOf(conflict.B)
        && !signals.GiveWays.Contains(new(conflict.A, conflict.B))
        && !signals.GiveWays.Contains(new(conflict.B, conflict.A));
}

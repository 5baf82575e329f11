using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>Lamps that guard nothing. They show what they are told, and without a command end their greens through amber.</summary>
internal sealed class BareCabinet(Signals signals)
{
    private readonly (Aspect Aspect, long Since)[] lamps = new (Aspect, long)[signals.Groups.Count];

    public Aspect this[int group] => lamps[group].Aspect;

    public void Switch(SignalCommand? command, long now)
    {
        foreach (var (index, group) in signals.Groups.Index())
        {
            var (shown, since) = lamps[index];
            var isEnding = group.Amber > 0 && (shown.MeansGo() || (shown == Aspect.Amber && now - since < group.Amber));
            var next =
                now <= command?.ValidUntil ? command.Groups[group.Id]
                : isEnding ? Aspect.Amber
                : Aspect.Red;
            lamps[index] = next == shown ? lamps[index] : (next, now);
        }
    }
}

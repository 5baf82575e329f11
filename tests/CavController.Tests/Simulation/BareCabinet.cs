using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>
/// Lamps that guard nothing, and show what they are told. Without a command they end their greens through amber. They go
/// through with that whatever comes next, since no sender can know that its commands were lost.
/// </summary>
internal sealed class BareCabinet(Signals signals)
{
    private readonly Head[] heads = new Head[signals.Groups.Count];

    public Aspect this[int group] => heads[group].Aspect;

    public void Switch(SignalCommand? command, long now)
    {
        foreach (var (index, group) in signals.Groups.Index())
        {
            var (shown, since, isOwn) = heads[index];
            var isAmberRunning = shown == Aspect.Amber && now - since < group.Amber;
            var told = now <= command?.ValidUntil ? command.Groups[group.Id] : (Aspect?)null;
            var isLeftAlone = told is null || (isOwn && (isAmberRunning || told == Aspect.Amber));
            var byItself = group.Amber > 0 && (shown.MeansGo() || isAmberRunning) ? Aspect.Amber : Aspect.Red;
            var next = isLeftAlone ? byItself : told!.Value;
            if (next != shown)
                heads[index] = new(next, now, isLeftAlone);
        }
    }

    /// <param name="IsOwn">No command has brought this aspect.</param>
    private readonly record struct Head(Aspect Aspect, long Since, bool IsOwn);
}

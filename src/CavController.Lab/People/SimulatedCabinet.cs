using System.ComponentModel;
using CavController.Core;
using CavController.Protocol;

namespace CavController.Lab.People;

/// <summary>
/// A cabinet that keeps to the protocol, with no I/O or clock. Whatever it is told, it gives each green and red its minimum, and
/// ends a green through amber.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SimulatedCabinet(MapSignals signals, ICabinetLine line)
{
    private const long Never = long.MinValue / 2;

    private readonly (Aspect Aspect, long Since)[] lamps = [.. signals.Groups.Select(_ => (Aspect.Red, Never))];
    private readonly (bool IsOccupied, long SentAt)[] readings = [.. signals.Detectors.Select(_ => (false, Never))];
    private long stateSentAt = Never;

    /// <summary>What a group shows, by its place in the map.</summary>
    public Aspect this[int group] => lamps[group].Aspect;

    /// <summary>Follows the latest command, and reports the lamps if that is due.</summary>
    /// <returns>Whether a lamp has changed.</returns>
    public bool Switch(long now)
    {
        var told = line.Command is { } command && now <= command.ValidUntil ? command.Groups : null;
        var hasChanged = false;
        foreach (var (index, group) in signals.Groups.Index())
        {
            var next = Next(group, lamps[index], told?.GetValueOrDefault(group.Id) ?? Aspect.Red, now);
            if (next == lamps[index].Aspect)
                continue;
            lamps[index] = (next, now);
            hasChanged = true;
        }

        if (hasChanged || now - stateSentAt >= Cadence.CabinetHeartbeat)
        {
            stateSentAt = now;
            line.Send(
                new(now, signals.Groups.Index().ToDictionary(group => group.Item.Id, group => this[group.Index]))
            );
        }

        return hasChanged;
    }

    /// <summary>Reports the detectors that are due.</summary>
    /// <param name="isOccupied">By a detector's place in the map.</param>
    public void Detect(long now, Func<int, bool> isOccupied)
    {
        for (var index = 0; index < readings.Length; index++)
        {
            var reading = isOccupied(index);
            if (reading == readings[index].IsOccupied && now - readings[index].SentAt < Cadence.CabinetHeartbeat)
                continue;
            readings[index] = (reading, now);
            line.Send(signals.Detectors[index], new(now, reading));
        }
    }

    private static Aspect Next(MapSignalGroup group, (Aspect Aspect, long Since) lamp, Aspect told, long now)
    {
        var seconds = Milliseconds.ToSeconds(now - lamp.Since);
        if (lamp.Aspect == Aspect.Amber)
            return seconds >= group.Amber && told != Aspect.Amber ? Aspect.Red : Aspect.Amber;
        if (lamp.Aspect == Aspect.Red && seconds < group.MinRed)
            return Aspect.Red;
        if (told.MeansGo())
            return told;
        if (lamp.Aspect == Aspect.Red || seconds < group.MinGreen)
            return lamp.Aspect;
        return group.Amber > 0 ? Aspect.Amber : Aspect.Red;
    }
}

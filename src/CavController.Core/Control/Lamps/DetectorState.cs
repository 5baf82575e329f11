using CavController.Core.Control.State;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>What one detector last read, and whether it can be relied on.</summary>
internal sealed class DetectorState(Detector detector, StepClock clock)
{
    /// <summary>Milliseconds of green in which even a blocked queue moves off the stop line.</summary>
    private const long GreenToMoveOff = 30_000;

    /// <summary>Nobody stands on any detector for longer.</summary>
    private const long LongestOccupied = 180_000;

    private long heardAt = clock.Now;

    public Detector Detector => detector;

    /// <summary>Of the last reading that was believed, on the cabinet's clock. Null if a new run may begin.</summary>
    public long? ReadAt { get; private set; }

    public bool IsOccupied { get; private set; }

    public long ChangedAt { get; private set; } = clock.Now;

    /// <summary>An operator has said that nobody is there. That holds until it next reads free.</summary>
    public bool IsDismissed { get; private set; }

    /// <summary>Silent or stuck, as one of <see cref="Reasons"/>; null if it works.</summary>
    public string? Fault { get; private set; }

    /// <summary>At a stop line: the milliseconds of green through which the same vehicle has stood on it.</summary>
    public long GreenWhileOccupied { get; private set; }

    public bool IsAtStopLine => detector is { Distance: 0, IsInZone: false };

    /// <returns>Whether the reading has changed.</returns>
    public bool Read(DetectorReading reading)
    {
        heardAt = clock.Now;
        ReadAt = reading.Time;
        if (reading.Occupied == IsOccupied)
            return false;

        IsOccupied = reading.Occupied;
        ChangedAt = clock.Now;
        IsDismissed = false;
        GreenWhileOccupied = 0;
        return true;
    }

    /// <param name="green">The milliseconds of green that its group has had since the last call.</param>
    /// <returns>Whether its fault has changed.</returns>
    public bool Check(long green)
    {
        if (IsOccupied && IsAtStopLine)
            GreenWhileOccupied += green;

        var isSilent = clock.Now - heardAt > Cadence.CabinetSilence;
        var isLong = GreenWhileOccupied > GreenToMoveOff || clock.Now - ChangedAt > LongestOccupied;
        var before = Fault;
        if (isSilent)
        {
            Fault = Reasons.Silent;
            ReadAt = null;
        }
        else
        {
            Fault = IsOccupied && (isLong || IsDismissed) ? Reasons.Stuck : null;
        }

        return Fault != before;
    }

    public void Dismiss() => IsDismissed = IsOccupied;

    /// <summary>Its last reading stands, but no earlier instant counts.</summary>
    public void StartAfresh()
    {
        heardAt = ChangedAt = clock.Now;
        ReadAt = null;
    }
}

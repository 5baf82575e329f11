using CavController.Core.Control.State;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>What one detector last read, and whether it can be relied on. Times are milliseconds.</summary>
internal sealed class DetectorState(Detector detector, StepClock clock)
{
    /// <summary>
    /// A sound loop under a queue can stay occupied for over three minutes, and through whole greens.
    /// </summary>
    private const long LongestOccupied = 300_000;

    /// <summary>
    /// One that stays occupied through more green may be sound, but says no more than that there is traffic.
    /// </summary>
    private const long GreenToMoveOff = 30_000;

    /// <summary>Metres.</summary>
    private const double LongestLoop = 6;

    /// <summary>For how long in all it must read occupied before somebody is taken to be there.</summary>
    private const long ShortestPresence = 500;

    /// <summary>Pulses with a shorter break between them add up to one presence.</summary>
    private const long LongestDropout = 700;

    /// <summary>So many false pulses in a row are chatter.</summary>
    private const int Chatter = 10;

    /// <summary>A detector that has had no false pulse for so long is sound again.</summary>
    private const long Calm = 10_000;

    /// <summary>No two vehicles reach a detector so soon after each other.</summary>
    private const long ShortestHeadway = 700;

    private long heardAt = clock.Now;
    private long pulseAt = long.MinValue / 2;
    private long occupiedFor;
    private long falsePulseAt;
    private int falsePulses;

    public Detector Detector => detector;

    /// <summary>Of the last reading that was believed, on the cabinet's clock. Null if a new run may begin.</summary>
    public long? ReadAt { get; private set; }

    public bool IsOccupied { get; private set; }

    public long ChangedAt { get; private set; } = clock.Now;

    /// <summary>Its present pulse came too soon after the last to be another vehicle's.</summary>
    public bool IsBouncing { get; private set; }

    /// <summary>When it last showed somebody, with pulses that are too short for that left out.</summary>
    public long PresenceSeenAt { get; private set; } = long.MinValue / 2;

    /// <summary>
    /// An operator has said that nobody is there. That holds until it has read free for longer than a dropout.
    /// </summary>
    public bool IsDismissed { get; private set; }

    /// <summary>Silent, stuck or chattering, as one of <see cref="Reasons"/>; null if it works.</summary>
    public string? Fault { get; private set; }

    /// <summary>Whether a reading that has just come shows a road user. It ends a silence.</summary>
    public bool IsBelieved => Fault is null or Reasons.Silent;

    /// <summary>At a stop line: the green through which it has stayed occupied.</summary>
    public long GreenWhileOccupied { get; private set; }

    public bool IsAtStopLine => detector is { Distance: 0, IsInZone: false };

    /// <summary>It works, and can show where one vehicle ends and the next begins.</summary>
    public bool TellsQueue => Fault is null && GreenWhileOccupied <= GreenToMoveOff;

    /// <summary>It covers several vehicles, so it stays occupied while a queue leaves.</summary>
    public bool IsLong => detector.Length > LongestLoop;

    private bool ShowsPresence => occupiedFor >= ShortestPresence && !IsDismissed;

    private bool IsFree => !IsOccupied && clock.Now - ChangedAt > LongestDropout;

    /// <returns>Whether the reading has changed.</returns>
    public bool Read(DetectorReading reading)
    {
        heardAt = clock.Now;
        ReadAt = reading.Time;
        if (reading.Occupied == IsOccupied)
            return false;

        if (reading.Occupied)
            BeginPulse(reading.Time);
        else if (detector.IsInZone)
            CountPulse(isFalse: reading.Time - pulseAt < ShortestPresence);
        IsOccupied = reading.Occupied;
        ChangedAt = clock.Now;
        GreenWhileOccupied = 0;
        return true;
    }

    /// <param name="elapsed">Since the last call.</param>
    /// <returns>Whether its fault has changed.</returns>
    public bool Check(long elapsed, bool isGreen)
    {
        if (IsOccupied)
        {
            GreenWhileOccupied += isGreen && IsAtStopLine ? elapsed : 0;
            occupiedFor += Math.Min(elapsed, clock.Now - ChangedAt);
            PresenceSeenAt = ShowsPresence ? clock.Now : PresenceSeenAt;
        }
        else if (IsFree && ReadAt is not null)
        {
            occupiedFor = 0;
            IsDismissed = false;
        }

        falsePulses = clock.Now - falsePulseAt > Calm ? 0 : falsePulses;
        var before = Fault;
        Fault = FaultNow();
        ReadAt = Fault == Reasons.Silent ? null : ReadAt;
        return Fault != before;
    }

    public void Dismiss() => IsDismissed = true;

    /// <summary>Its last reading stands, but no earlier instant counts.</summary>
    public void StartAfresh()
    {
        heardAt = ChangedAt = falsePulseAt = clock.Now;
        PresenceSeenAt = ShowsPresence ? clock.Now : long.MinValue / 2;
        pulseAt = long.MinValue / 2;
        ReadAt = null;
    }

    private string? FaultNow()
    {
        if (clock.Now - heardAt > Cadence.CabinetSilence)
            return Reasons.Silent;
        if (IsDismissed || (IsOccupied && clock.Now - ChangedAt > LongestOccupied))
            return Reasons.Stuck;
        return falsePulses >= Chatter ? Reasons.Chattering : null;
    }

    private void BeginPulse(long time)
    {
        IsBouncing = time - pulseAt < ShortestHeadway;
        pulseAt = time;
        if (!detector.IsInZone)
            CountPulse(isFalse: IsBouncing);
    }

    private void CountPulse(bool isFalse)
    {
        falsePulses = isFalse ? Math.Min(Chatter, falsePulses + 1) : 0;
        falsePulseAt = isFalse ? clock.Now : falsePulseAt;
    }
}

namespace CavController.Core.Control.State;

/// <summary>The time of the current step, in milliseconds. It stands still while the step runs.</summary>
internal sealed class StepClock(ClockReading start)
{
    /// <summary>
    /// For how many steps a message that was received before a jump of the clock may still be waiting.
    /// </summary>
    private const int StepsToDrainInputs = 3;

    private int stepsWithOldReceipts;

    /// <summary>The wall clock, on which entry times are given.</summary>
    public long Now { get; private set; } = start.Wall;

    /// <summary>For durations, which a jump of the wall clock must not change.</summary>
    public long Monotonic { get; private set; } = start.Monotonic;

    /// <summary>The wall clock less the monotonic one. Vehicles see it as the clock's epoch.</summary>
    public long Offset { get; private set; } = start.Offset;

    /// <summary>Whether a message's time of receipt may be from before a jump of the clock.</summary>
    public bool ReceiptsMayBeOld => stepsWithOldReceipts > 0;

    public void BeginStep(ClockReading now)
    {
        Now = now.Wall;
        Monotonic = now.Monotonic;
        stepsWithOldReceipts = Math.Max(0, stepsWithOldReceipts - 1);
    }

    /// <summary>After a restart with the clock unchanged, so that vehicles see the same epoch as before.</summary>
    public void KeepOffset(long storedOffset) => Offset = storedOffset;

    public void FollowJump(long newOffset)
    {
        Offset = newOffset;
        stepsWithOldReceipts = StepsToDrainInputs;
    }
}

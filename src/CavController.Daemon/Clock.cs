using CavController.Core.Control;

namespace CavController.Daemon;

/// <summary>The two clocks, in milliseconds.</summary>
internal static class Clock
{
    private const int LongestReading = 10;
    private const int MaxAttempts = 4;

    public static long Now(this TimeProvider time) => time.GetUtcNow().ToUnixTimeMilliseconds();

    public static long Monotonic(this TimeProvider time) => (long)time.GetElapsedTime(0).TotalMilliseconds;

    /// <summary>
    /// A pause between the two readings would look like a jump of the clock, so such a pair is read again.
    /// </summary>
    public static ClockReading Read(this TimeProvider time)
    {
        for (var attempt = 1; ; attempt++)
        {
            var before = time.Monotonic();
            var reading = new ClockReading(time.Now(), time.Monotonic());
            if (reading.Monotonic - before < LongestReading || attempt == MaxAttempts)
                return reading;
        }
    }
}

using CavController.Core.Control;

namespace CavController.Daemon;

internal static class Clock
{
    public static long Now(this TimeProvider time) => time.GetUtcNow().ToUnixTimeMilliseconds();

    public static long Monotonic(this TimeProvider time) => (long)time.GetElapsedTime(0).TotalMilliseconds;

    /// <summary>A pause between the two readings would look like a step of the clock, so such a pair is read again.</summary>
    public static ClockReading Read(this TimeProvider time)
    {
        for (var attempt = 0; ; attempt++)
        {
            var (before, reading) = (time.Monotonic(), new ClockReading(time.Now(), time.Monotonic()));
            if (reading.Monotonic - before < 10 || attempt == 3)
                return reading;
        }
    }
}

using System.ComponentModel;
using CavController.Core;
using CavController.Core.Policies;

namespace CavController.Lab.Traffic;

/// <summary>Random traffic.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Demand
{
    /// <summary>Poisson arrivals from time 0 on, without end. A seed gives the same ones on every machine.</summary>
    /// <param name="volumes">Vehicles an hour, by movement.</param>
    public static IEnumerable<Arrival> Poisson(IReadOnlyList<double> volumes, int seed)
    {
        var random = new Random(Scatter(seed));
        var total = volumes.Sum();
        var seconds = 0.0;
        for (var count = 1L; total > 0; count++)
        {
            seconds -= Math.Log(1 - random.NextDouble()) * TimeSpan.SecondsPerHour / total;
            var movement = 0;
            var pick = random.NextDouble() * total;
            while (movement < volumes.Count - 1 && pick >= volumes[movement])
                pick -= volumes[movement++];
            yield return new($"v{count}", Milliseconds.FromSeconds(seconds), movement);
        }
    }

    public static List<Arrival> Poisson(IReadOnlyList<double> volumes, int seed, long duration) =>
        [.. Poisson(volumes, seed).TakeWhile(arrival => arrival.Time < duration)];

    /// <summary>
    /// The seeded <see cref="Random"/> gives related sequences for neighbouring seeds, so they are spread out first.
    /// </summary>
    public static int Scatter(int seed)
    {
        // The mixing of SplitMix64.
        var mixed = unchecked((ulong)seed * 0x9E3779B97F4A7C15);
        return (int)(unchecked((mixed ^ (mixed >> 31)) * 0xBF58476D1CE4E5B9) >> 33);
    }
}

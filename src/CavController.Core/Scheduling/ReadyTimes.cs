using System.ComponentModel;
using CavController.Core.Intersections;

namespace CavController.Core.Scheduling;

/// <summary>When each movement may next go, after all the vehicles that have passed so far.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ReadyTimes
{
    private const long Always = long.MinValue / 2;
    private readonly Intersection intersection;
    private readonly long[] ready;

    public ReadyTimes(Intersection intersection)
    {
        this.intersection = intersection;
        ready = new long[intersection.Movements.Count];
        Reset();
    }

    public long this[int movement] => ready[movement];

    public void Reset() => Array.Fill(ready, Always);

    public void Pass(int movement, long entry)
    {
        var separations = intersection.SeparationsAfter(movement);
        for (var next = 0; next < separations.Length; next++)
        {
            if (separations[next] > 0)
                ready[next] = Math.Max(ready[next], entry + separations[next]);
        }
    }
}

using CavController.Protocol;

namespace CavController.Vehicle;

/// <summary>
/// Keeps a vehicle's repeats from piling up before a busy broker. A repeat would only queue behind the report that it
/// repeats, and the answer takes about as long again as the broker took. Times are milliseconds.
/// </summary>
public sealed class Uplink
{
    private Func<bool>? isDelivered;
    private long sentAt;
    private long repeatsFrom = long.MinValue;

    /// <param name="delivered">Says whether the broker has the report, or it is lost.</param>
    public void NoteSent(Func<bool> delivered, long now)
    {
        isDelivered = delivered;
        sentAt = now;
    }

    /// <summary>The vehicle has something new to say, such as its exit.</summary>
    public void Clear()
    {
        isDelivered = null;
        repeatsFrom = long.MinValue;
    }

    /// <summary>Ask once a control period.</summary>
    public bool IsBusy(long now)
    {
        if (isDelivered?.Invoke() == false)
        {
            repeatsFrom = now + Math.Min(now - sentAt, Cadence.Heartbeat);
            return true;
        }

        return now < repeatsFrom;
    }
}

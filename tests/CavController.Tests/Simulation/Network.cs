namespace CavController.Tests.Simulation;

/// <summary>One direction of a radio link that loses, doubles, delays and so reorders messages.</summary>
internal sealed class Network<T>(Random random)
{
    private readonly PriorityQueue<T, (long At, long Order)> underWay = new();
    private long sent;

    /// <summary>The milliseconds for which every message now waits in a broker's queue.</summary>
    public long Backlog { get; set; }

    public void Send(T message, long now, Faults faults)
    {
        for (var copies = random.NextDouble() < faults.Doubling ? 2 : 1; copies > 0; copies--)
        {
            if (random.NextDouble() >= faults.Loss)
            {
                underWay.Enqueue(
                    message,
                    (
                        now
                            + Backlog
                            + (
                                random.NextDouble() < faults.Lateness
                                    ? random.Next(random.Next(2) == 0 ? 1000 : 12_000)
                                    : random.Next(2, 20)
                            ),
                        sent++
                    )
                );
            }
        }
    }

    public bool TryReceive(long now, out T message, out long at)
    {
        var hasCome = underWay.TryPeek(out message!, out var priority) && priority.At <= now;
        at = priority.At;
        if (hasCome)
            underWay.Dequeue();
        return hasCome;
    }
}

using CavController.Mqtt;

namespace CavController.Tests.Support;

internal static class Deliveries
{
    /// <returns>Whether the broker acknowledged it.</returns>
    public static Task<bool> Add(this Outbox outbox, Message message, long since)
    {
        var delivered = new TaskCompletionSource<bool>();
        outbox.Add(message, since, delivered.SetResult);
        return delivered.Task;
    }
}

using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Serving;

/// <summary>Says in the status why an intersection is not served, where no controller runs that could.</summary>
internal static class OfflineStatus
{
    /// <summary>For a retained status to come.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    /// <summary>What is there stays, since the next controller reads from it who was there before.</summary>
    /// <returns>False if the broker cannot be reached.</returns>
    public static async Task<bool> TryExplainAsync(
        Broker broker,
        Intersection intersection,
        string fault,
        CancellationToken cancel
    )
    {
        var topic = new Topics(intersection.Id).Status;
        var found = new TaskCompletionSource<Status?>(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            var clientId = $"{BrokerConnection.ClientIdOf(intersection)}-offline";
            await using var session = await Session.OpenAsync(
                broker,
                clientId,
                [topic],
                message => found.TrySetResult(Payloads.Read<Status>(message.Payload)),
                will: null,
                cancel
            );
            await Task.WhenAny(found.Task, Task.Delay(Patience, cancel));
            var status = (found.Task.IsCompleted ? await found.Task : null) ?? new(ControllerState.Offline);

            // A reload leaves our own status online.
            if (status is { State: ControllerState.Online, Controller: { } own } && own.Box == BrokerConnection.ThisBox)
                status = new(ControllerState.Offline) { Controller = own, Handover = status.Handover };
            return status.State == ControllerState.Online
                || await session.Post(new(topic, Payloads.Write(status with { Fault = fault }), Retained: true));
        }
        catch (Exception error) when (error is BrokerException or OperationCanceledException)
        {
            return false;
        }
    }
}

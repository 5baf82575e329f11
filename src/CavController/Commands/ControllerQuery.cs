using System.Net;
using CavController.Daemon;
using CavController.Daemon.Web;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Commands;

/// <summary>One question to a running controller, over MQTT.</summary>
internal static class ControllerQuery
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <param name="question">Repeated until the answer comes; null if the answer is retained.</param>
    public static async Task<T> AskAsync<T>(
        Broker broker,
        Message? question,
        string answerTopic,
        Func<T, bool> isAnswer,
        CancellationToken cancel
    )
        where T : class
    {
        var answer = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var connection = await Connection.OpenAsync(broker, [answerTopic], Receive, cancel);
        var giveUp = Task.Delay(Patience, cancel);
        while (!answer.Task.IsCompleted)
        {
            if (giveUp.IsCompleted)
            {
                throw new FailureException(
                    $"No answer came on {answerTopic} at {broker}. "
                        + "Is the controller running, and is this its --intersection?"
                );
            }
            if (question is { } message && !await connection.Post(message) && connection.LastRefusal is { } refusal)
            {
                throw new FailureException(
                    $"{broker} refused the message on {message.Topic}: {refusal}. Is this identity an operator's?"
                );
            }
            await Task.WhenAny(answer.Task, Task.Delay(Cadence.Repeat, cancel));
        }

        return await answer.Task;

        void Receive(Message message)
        {
            if (Payloads.Read<T>(message.Payload) is { } read && isAnswer(read))
                answer.TrySetResult(read);
        }
    }

    /// <returns>Null if no daemon on this box serves the intersection's page.</returns>
    public static async Task<Status?> AskPageAsync(WebAddress page, string intersection, CancellationToken cancel)
    {
        var listensEverywhere = page.EndPoint.Address.GetAddressBytes().All(part => part == 0);
        var address = listensEverywhere ? new(IPAddress.Loopback, page.EndPoint.Port) : page.EndPoint;
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false })
        {
            Timeout = Patience,
        };
        try
        {
            return Payloads.Read<Status>(
                await http.GetByteArrayAsync(
                    new Uri($"http://{address}/data/status?intersection={Uri.EscapeDataString(intersection)}"),
                    cancel
                )
            );
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException)
        {
            return null;
        }
    }
}

using System.Diagnostics;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands.Drive;

/// <summary>
/// Joins a <see cref="DriveSession"/> to the broker and the clock. One connection serves all intersections, since a
/// broker may admit an identity only once. It never makes a line wait for the network.
/// </summary>
internal sealed class DriveRadio(
    DriveSession session,
    IReadOnlyList<string> intersections,
    string vehicle,
    Action<string> say
)
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan Retry = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan MapsComeWithin = TimeSpan.FromSeconds(2);

    private readonly Dictionary<string, Topics> topics = intersections.ToDictionary(id => id, id => new Topics(id));
    private readonly Uplink uplink = new();
    private readonly Lock gate = new();
    private (long Wall, long Ticks) origin = (WallNow, Stopwatch.GetTimestamp());
    private (CrossingState, bool)? situationWhenSent;
    private volatile Connection? connection;

    public bool IsIdle
    {
        get
        {
            lock (gate)
                return session.IsIdle;
        }
    }

    private static long WallNow => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    /// <summary>Counted on from before the crossing, so that a step of the vehicle's clock moves no slot.</summary>
    private long Now => origin.Wall + (long)Stopwatch.GetElapsedTime(origin.Ticks).TotalMilliseconds;

    /// <summary>Connects, and repeats what is due between lines, until it is cancelled.</summary>
    public async Task RunAsync(Broker broker, CancellationToken cancel)
    {
        await using var opened = await ConnectAsync(broker, cancel);
        connection = opened;
        var connectedAt = Stopwatch.GetTimestamp();
        using var timer = new PeriodicTimer(Tick);
        while (await timer.WaitForNextTickAsync(cancel))
        {
            Send();
            if (Stopwatch.GetElapsedTime(connectedAt) > MapsComeWithin && MissingMap() is { } missing)
                say($"{broker} has no map of {Ids.Quote(missing)}. Is that the id of a controller that has run there?");
            if (opened.LastRefusal is { } refusal)
                say($"{broker} refuses its messages: {refusal}. Is this identity the vehicle's?");
        }
    }

    public DriveAnswer Answer(ReadOnlyMemory<byte> line)
    {
        lock (gate)
        {
            if (session is { IsIdle: true, IsConcerned: false })
                origin = (WallNow, Stopwatch.GetTimestamp());
            return session.Answer(line, Now, WallNow);
        }
    }

    public void Send()
    {
        lock (gate)
        {
            if (session.Crossing?.Situation != situationWhenSent)
                uplink.Clear();
            if (!uplink.IsBusy(Now))
                session.Send(Now, Post);
        }
    }

    public void End()
    {
        lock (gate)
            session.End(Now);
    }

    private async Task<Connection> ConnectAsync(Broker broker, CancellationToken cancel)
    {
        List<string> filters = [.. topics.Values.SelectMany(own => new[] { own.Map, own.Command(vehicle) })];
        while (true)
        {
            try
            {
                return await Connection.OpenAsync(broker, filters, Receive, cancel);
            }
            catch (BrokerException error)
            {
                say(error.Message);
                await Task.Delay(Retry, cancel);
            }
        }
    }

    private string? MissingMap()
    {
        lock (gate)
            return intersections.FirstOrDefault(id => !session.Knows(id));
    }

    private void Post(string intersection, Report report)
    {
        var delivery = connection?.Post(new(topics[intersection].Report(vehicle, report.Kind), Payloads.Write(report)));
        uplink.NoteSent(() => delivery?.IsCompleted != false, Now);
        situationWhenSent = session.Crossing?.Situation;
    }

    private void Receive(Message message)
    {
        foreach (var (id, own) in topics)
        {
            if (message.Topic == own.Map)
                ReceiveMap(id, Payloads.Read<Map>(message.Payload));
            else if (!message.Retained && own.Parse(message.Topic) is not null)
                ReceiveCommand(id, Payloads.Read<Command>(message.Payload));
        }
    }

    private void ReceiveMap(string intersection, Map? map)
    {
        if (map?.Id != intersection)
        {
            say($"The map of {Ids.Quote(intersection)} cannot be read.");
            return;
        }

        lock (gate)
            session.Learn(map);
    }

    private void ReceiveCommand(string intersection, Command? command)
    {
        if (command is not { IsComplete: true })
            return;
        lock (gate)
            session.Receive(intersection, command, Now);
        if (command.Kind == CommandKind.Reject)
            say($"{Ids.Quote(intersection)} rejects its report: {Ids.Quote($"{command.Reason}. {command.Detail}")}");
    }
}
